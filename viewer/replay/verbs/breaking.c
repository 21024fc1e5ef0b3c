// The verbs that set breakpoints.
#include "viewer/replay/verbs/moving.h"
#include "viewer/replay/verbs/operands.h"
#include "viewer/replay/verbs/points.h"
#include "viewer/replay/verbs/showing.h"
#include "viewer/replay/verbs/table.h"
#include "viewer/replay/words.h"
#include "viewer/support/text.h"
#include "viewer/trace/names.h"

#include <inttypes.h>
#include <string.h>

// A filter, and the words that describe it.
struct request {
    struct filter filter;
    const char *kinds;
    const char *subject;
};

typedef bool term_parser(struct session *session, struct request *request, const char *word);

static bool add_kind(struct session *session, struct request *request, const char *word) {
    uint32_t kind = trace_kind_named(word);
    if (!kind) {
        struct suggestion suggestion = {.typed = word};
        catalog_suggest(session->symbols, NAMES_OF_KINDS, &suggestion);
        return error_set(&session->error, "no kind of event is named '%s'%s", word,
                         suggestion.best ? suggestion_hint(&suggestion) : "; see 'help break'");
    }
    request->filter.kinds |= 1U << kind;
    request->kinds =
        request->kinds ? say(&session->formatter, "%s or %s", request->kinds, word) : word;
    return true;
}

static bool add_kinds(struct session *session, struct request *request, const char *word) {
    char *rest = arena_copy(&session->arena, word, strlen(word));
    for (const char *kind; (kind = strsep(&rest, ","));) {
        if (!add_kind(session, request, kind))
            return false;
    }
    return true;
}

static bool set_subject(struct session *session, struct request *request, const char *subject) {
    if (request->subject)
        return error_set(&session->error,
                         "give one class or object; join several classes with commas");
    request->subject = subject;
    return true;
}

static bool add_class(struct session *session, struct request *request, const char *word) {
    request->filter.classes = match_classes(session, word);
    return request->filter.classes ? set_subject(session, request, word)
                                   : refuse_class(session, word);
}

static bool add_object(struct session *session, struct request *request, uint64_t id) {
    struct found_object *found = &request->filter.object;
    return player_find_object(&session->player, id, found, &session->error) &&
           set_subject(session, request, say_value(session, object_ref(&found->object)));
}

static bool add_function(struct session *session, struct request *request, const char *word) {
    if (request->filter.function)
        return error_set(&session->error, "give one function, not both '%s' and '%s'",
                         request->filter.function, word);
    request->filter.function = word;
    return true;
}

static bool add_file(struct session *session, struct request *request, const char *word) {
    (void)session;
    request->filter.file = word + (starts_with(word, "./") ? strlen("./") : 0);
    return true;
}

static bool add_line(struct session *session, struct request *request, const char *word) {
    uint64_t line;
    if (!parse_number(word, &line) || !line || line > UINT32_MAX)
        return error_set(&session->error, "'%s' is not a line number", word);
    request->filter.line = (uint32_t)line;
    return true;
}

// A word with no keyword before it is the first of these that it can be: event kinds, an object, an
// address, a line, FILE:LINE, classes, or a function.
static bool add_bare_word(struct session *session, struct request *request, const char *word) {
    const struct formatter *formatter = &session->formatter;
    const char *colon = strrchr(word, ':');
    uint64_t number;
    if (trace_kind_named(say(formatter, "%.*s", (int)strcspn(word, ","), word)))
        return add_kinds(session, request, word);
    if (parse_object_id(word, &number))
        return add_object(session, request, number);
    if (starts_with(word, "0x") && parse_number(word, &number) && number) {
        request->filter.address = number;
        return set_subject(session, request, word);
    }
    if (parse_number(word, &number))
        return add_line(session, request, word);
    if (colon && parse_number(colon + 1, &number))
        return add_file(session, request, say(formatter, "%.*s", (int)(colon - word), word)) &&
               add_line(session, request, colon + 1);
    if (!strchr(word, ' ') && match_classes(session, word))
        return add_class(session, request, word);
    if (word[0] == '-' && word[1] != '[')
        return error_set(&session->error, "unknown option '%s'; see 'help break'", word);
    return add_function(session, request, word);
}

static const struct {
    const char *spellings;
    term_parser *parse;
} keywords[] = {
    {"kind event --kind", add_kinds},
    {"class --class", add_class},
    {"in function --function -n --name -F --fullname -S --selector -b --basename", add_function},
    {"at", add_bare_word},
    {"-f --file", add_file},
    {"-l --line", add_line},
};

static bool take_term(struct session *session, struct request *request, char ***words) {
    bool is_taken;
    if (!take_condition(session, words, &request->filter, &is_taken))
        return false;
    if (is_taken)
        return true;
    const char *word = *(*words)++;
    if (word_is(word, "on of") && **words)
        return true;
    for (size_t i = 0; i < COUNT_OF(keywords); i++) {
        if (!word_is(word, keywords[i].spellings))
            continue;
        return **words ? keywords[i].parse(session, request, *(*words)++)
                       : error_set(&session->error, "'%s' needs a value", word);
    }
    return add_bare_word(session, request, word);
}

// A line with no file is in the selected frame's, and no operands at all mean that frame's line.
static bool complete_place(struct session *session, struct filter *filter, bool has_operands) {
    if (filter->file && !filter->line)
        return error_set(&session->error, "a file needs a line, as in 'break %s:12'", filter->file);
    if (has_operands && (filter->file || !filter->line))
        return true;
    const struct location *place = selected_location(session);
    if (!place || !place->line)
        return error_set(&session->error, "there is no current source file; give an event kind, a "
                                          "class, a function or FILE:LINE");
    filter->file = path_for_display(place->file);
    filter->line = filter->line ? filter->line : place->line;
    return true;
}

static bool has_function(const void *filter, const struct location *location) {
    return function_matches(((const struct filter *)filter)->function, location->function);
}

static bool has_file(const void *filter, const struct location *location) {
    return file_matches(((const struct filter *)filter)->file, location->file);
}

struct line_search {
    const struct filter *filter;
    uint32_t *nearest;
};

static bool look_for_line(const void *context, const struct location *location) {
    const struct line_search *search = context;
    if (has_file(search->filter, location) && location->line >= search->filter->line &&
        (!*search->nearest || location->line < *search->nearest))
        *search->nearest = location->line;
    return false;
}

// As a debugger moves on to a line that has code, this moves on to one that has events.
static bool settle_line(struct session *session, struct filter *filter) {
    uint32_t nearest = 0;
    catalog_find_location(session->symbols, look_for_line, &(struct line_search){filter, &nearest});
    if (nearest && nearest != filter->line)
        show_note(session, say(&session->formatter,
                               "line %" PRIu32 " has no events; the next that "
                               "has is %" PRIu32,
                               filter->line, nearest));
    if (nearest) {
        filter->line = nearest;
        return true;
    }
    if (catalog_find_location(session->symbols, has_file, filter))
        return error_set(&session->error, "%s has no events from line %" PRIu32 " on", filter->file,
                         filter->line);
    struct suggestion suggestion = {.typed = filter->file};
    catalog_suggest(session->symbols, NAMES_OF_FILES, &suggestion);
    return error_set(&session->error, "no event has a file named '%s' on its stack%s", filter->file,
                     suggestion_hint(&suggestion));
}

struct selector_search {
    const struct formatter *formatter;
    struct suggestion *suggestion;
};

static bool offer_selector(const void *context, const struct location *location) {
    const struct selector_search *search = context;
    const char *selector = selector_of(location->function);
    if (selector)
        suggestion_offer(search->suggestion,
                         say(search->formatter, "%.*s", (int)strcspn(selector, "]"), selector));
    return false;
}

static bool refuse_function(struct session *session, const char *name) {
    struct suggestion suggestion = {.typed = name};
    catalog_find_location(session->symbols, offer_selector,
                          &(struct selector_search){&session->formatter, &suggestion});
    catalog_suggest(session->symbols, NAMES_OF_KINDS | NAMES_OF_CLASSES | NAMES_OF_FUNCTIONS,
                    &suggestion);
    return error_set(&session->error,
                     "'%s' is no event kind, no class, and no function on any event's stack%s",
                     name, suggestion_hint(&suggestion));
}

static char *describe(struct session *session, const struct request *request) {
    const struct formatter *formatter = &session->formatter;
    const struct filter *filter = &request->filter;
    const char *text = request->kinds ? request->kinds : "any event";
    if (request->subject)
        text = say(formatter, "%s of %s", text, request->subject);
    if (filter_takes_visits(filter))
        text = "the first event";
    if (filter->function)
        text = say(formatter, "%s in %s", text, filter->function);
    if (filter->file)
        text = say(formatter, "%s at %s:%" PRIu32, text, filter->file, filter->line);
    return xasprintf("%s%s", text, say_conditions(session, filter));
}

// The caller releases the point in any case.
static bool make_breakpoint(struct session *session, char **words, struct point *point) {
    *point = (struct point){.type = POINT_BREAK, .hits = event_set_make(session->player.last)};
    struct request request = {0};
    struct filter *filter = &request.filter;
    bool has_operands = *words;
    while (*words) {
        if (!take_term(session, &request, &words))
            return false;
    }
    if (!complete_place(session, filter, has_operands) ||
        (filter->file && !settle_line(session, filter)))
        return false;
    if (!filter_find_hits(filter, &session->player, session->symbols, &point->hits))
        return error_interrupted(&session->error);
    if (filter->function && !point->hits.count &&
        !catalog_find_location(session->symbols, has_function, filter))
        return refuse_function(session, filter->function);
    point->description = describe(session, &request);
    return true;
}

static bool set_breakpoint(struct session *session, char **words, bool is_temporary) {
    struct point point;
    if (!make_breakpoint(session, words, &point)) {
        point_release(&point);
        return false;
    }
    point.is_temporary = is_temporary;
    add_point(session, &point);
    return true;
}

static bool break_always(struct session *session, char **words) {
    return set_breakpoint(session, words, false);
}

static bool break_once(struct session *session, char **words) {
    return set_breakpoint(session, words, true);
}

static bool run_to_place(struct session *session, char **words) {
    struct point point;
    bool is_done =
        make_breakpoint(session, words, &point) &&
        run_until(session, event_set_after(&point.hits, session->player.position), false);
    point_release(&point);
    return is_done;
}

static const struct verb verbs[] = {
    {{"break", "b", "br", "catch", "breakpoint set"},
     "WHAT... [thread N] [if count OP N]",
     "stop at an event kind, a class, a function or a line",
     "  break dealloc              every event of a kind; alloc,free names two\n"
     "  break Dog                  every event of a class; globs and @42 work too\n"
     "  break -[Screen load]       the first event of each call; also a selector or a glob\n"
     "  break screen.m:30          the first event of each pass over a line\n"
     "  break release Dog in walk  the events that fit all of these\n"
     "  break release if count == 0\n"
     "'kind', 'class' or 'function' before a word says which it is. lldb's -n, -S, -f and -l\n"
     "work too. The kinds:\n"
     "  alloc free retain release autorelease return-handoff pool-push pool-pop weak-store\n"
     "  weak-load weak-clear strong-store associate dealloc cxx-destruct remove-associations\n"
     "  clear-deallocating side-table dead-message fault mark pause resume throw expect-freed\n",
     .run = break_always,
     .completion = COMPLETES_PLACES},
    {{"tbreak", "tb"},
     "WHAT...",
     "the same, for one hit",
     .run = break_once,
     .completion = COMPLETES_PLACES},
    {{"until", "u", "advance", "thread until"},
     "WHAT...",
     "run to there, and set nothing",
     .run = run_to_place,
     .completion = COMPLETES_PLACES},
    {.run = NULL},
};

const struct verb_group breaking_verbs = {NULL, verbs};
