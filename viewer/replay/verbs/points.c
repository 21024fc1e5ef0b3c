// The verbs that list and change breakpoints and watchpoints, which share their numbers.
#include "viewer/replay/verbs/points.h"

#include "viewer/replay/verbs/operands.h"
#include "viewer/replay/verbs/showing.h"
#include "viewer/replay/verbs/table.h"
#include "viewer/replay/words.h"
#include "viewer/support/text.h"

#include <inttypes.h>
#include <string.h>

enum family_of_points {
    BREAKPOINTS = 1 << 0,
    WATCHPOINTS = 1 << 1,
    ALL_POINTS = BREAKPOINTS | WATCHPOINTS,
};

static bool is_among(const struct point *point, unsigned families) {
    return families & (point->type == POINT_BREAK ? BREAKPOINTS : WATCHPOINTS);
}

static const char *say_hits(struct session *session, const struct point *point) {
    uint64_t count = point->hits.count;
    uint64_t passed = event_set_rank(&point->hits, session->player.position);
    const char *total = say(&session->formatter, "%s hit%s in the trace",
                            count ? format_count(count).text : "no", plural(count));
    return passed ? say(&session->formatter, "%s, %s so far", total, format_count(passed).text)
                  : total;
}

static void show_point(struct session *session, const struct point *point) {
    print_styled(session->out, STYLE_BOLD, "%s:", say_point(session, point));
    print_text(session->out, " %s (%s)%s%s", point->description, say_hits(session, point),
               point->is_temporary ? ", temporary" : "", point->is_disabled ? ", disabled" : "");
    if (point->ignored)
        print_text(session->out, ", ignoring the next %" PRIu64, point->ignored);
    fputc('\n', session->out);
}

void add_point(struct session *session, const struct point *point) {
    show_point(session, points_add(&session->points, point));
}

static bool list_points(struct session *session, unsigned families, const char *none) {
    size_t shown = 0;
    for (size_t i = 0; i < session->points.list.count; i++) {
        if (is_among(&session->points.list.items[i], families)) {
            show_point(session, &session->points.list.items[i]);
            shown++;
        }
    }
    if (!shown)
        print_line(session->out, "%s", none);
    return true;
}

static bool list_all(struct session *session, char **words) {
    (void)words;
    return list_points(session, ALL_POINTS, "No breakpoints or watchpoints.");
}

static bool list_watchpoints(struct session *session, char **words) {
    (void)words;
    return list_points(session, WATCHPOINTS, "No watchpoints.");
}

struct range {
    uint64_t first;
    uint64_t last;
};

// "2" or "2-4".
static bool parse_range(struct session *session, const char *word, struct range *range) {
    const char *dash = strchr(word, '-');
    const char *first = dash ? say(&session->formatter, "%.*s", (int)(dash - word), word) : word;
    if (!parse_number(first, &range->first) || !parse_number(dash ? dash + 1 : word, &range->last))
        return error_set(&session->error, "'%s' is not the number of a breakpoint or watchpoint",
                         word);
    for (size_t i = 0; i < session->points.list.count; i++) {
        unsigned number = session->points.list.items[i].number;
        if (number >= range->first && number <= range->last)
            return true;
    }
    return error_set(&session->error, "there is no breakpoint or watchpoint %s", word);
}

enum action { DELETE, DISABLE, ENABLE };

static void act(struct session *session, struct point *point, enum action action) {
    static const char *const outcomes[] = {"deleted", "disabled", "enabled"};
    print_line(session->out, "%s %s.", say_point(session, point), outcomes[action]);
    if (action == DELETE)
        points_remove(&session->points, point);
    else
        point->is_disabled = action == DISABLE;
}

static bool is_named(const struct point *point, const struct range *ranges, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (point->number >= ranges[i].first && point->number <= ranges[i].last)
            return true;
    }
    return false;
}

// Without numbers, it takes all of the families. A wrong number leaves every point as it was.
static bool change(struct session *session, char **words, unsigned families, enum action action) {
    words += word_is(*words, "-f --force all");
    size_t count = 0;
    while (words[count])
        count++;
    struct range *ranges = arena_alloc(&session->arena, (count + 1) * sizeof *ranges);
    for (size_t i = 0; i < count; i++) {
        if (!parse_range(session, words[i], &ranges[i]))
            return false;
    }
    for (unsigned number = 1; number <= session->points.last_number; number++) {
        struct point *point = points_find(&session->points, number);
        if (point && (count ? is_named(point, ranges, count) : is_among(point, families)))
            act(session, point, action);
    }
    return true;
}

// lldb names the family before the verb, and gdb after it.
static bool change_family(struct session *session, char **words, enum action action) {
    unsigned families = ALL_POINTS;
    if (starts_with(session->spelling, "watchpoint") || word_is(*words, "watchpoints"))
        families = WATCHPOINTS;
    else if (starts_with(session->spelling, "breakpoint"))
        families = BREAKPOINTS;
    return change(session, words + word_is(*words, "breakpoints watchpoints"), families, action);
}

static bool delete_points(struct session *session, char **words) {
    return change_family(session, words, DELETE);
}

static bool disable_points(struct session *session, char **words) {
    return change_family(session, words, DISABLE);
}

static bool enable_points(struct session *session, char **words) {
    return change_family(session, words, ENABLE);
}

static bool ignore_hits(struct session *session, char **words) {
    uint64_t number;
    uint64_t count;
    if (!words[0] || !words[1] || !parse_number(words[0], &number) ||
        !parse_number(words[1], &count))
        return error_set(&session->error, "'ignore' needs a point's number and a number of hits");
    struct point *point = points_find(&session->points, number);
    if (!point)
        return error_set(&session->error, "there is no breakpoint or watchpoint %s", words[0]);
    if (!expect_end(session, words + 2))
        return false;
    point->ignored = count;
    show_point(session, point);
    return true;
}

static const struct verb verbs[] = {
    {{"info watchpoints", "watchpoint list"},
     NULL,
     "list the watchpoints",
     .run = list_watchpoints},
    {{"info breakpoints", "breakpoint list"}, NULL, "list both kinds", .run = list_all},
    {{"delete", "d", "breakpoint delete", "watchpoint delete"},
     "[N]...",
     "delete points, or all of them",
     .run = delete_points},
    {{"disable", "dis", "breakpoint disable", "watchpoint disable"},
     "[N]...",
     "turn them off",
     .run = disable_points},
    {{"enable", "breakpoint enable", "watchpoint enable"},
     "[N]...",
     "turn them on again",
     .run = enable_points},
    {{"ignore"}, "N COUNT", "pass over a point's next hits", .run = ignore_hits},
    {.run = NULL},
};

const struct verb_group point_verbs = {NULL, verbs};
