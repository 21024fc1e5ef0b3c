// The verb that lists source.
#include "viewer/cli/frames.h"
#include "viewer/replay/verbs/operands.h"
#include "viewer/replay/verbs/showing.h"
#include "viewer/replay/verbs/table.h"
#include "viewer/replay/words.h"
#include "viewer/support/text.h"

#include <inttypes.h>
#include <string.h>

enum { LISTED_LINES = 10 };

static bool list_lines(struct session *session, const char *file, uint64_t first, uint64_t last) {
    if (!symbols_source_line(session->symbols, file, 1))
        return error_set(&session->error, "the source %s cannot be read, or has changed", file);
    if (first > UINT32_MAX || !symbols_source_line(session->symbols, file, (uint32_t)first))
        return error_set(&session->error, "%s has no line %" PRIu64, path_for_display(file), first);
    const struct location *current = selected_location(session);
    struct location place = {.file = file, .line = (uint32_t)first};
    for (; place.line <= last && symbols_source_line(session->symbols, file, place.line);
         place.line++) {
        bool is_current = current && current->file == file && current->line == place.line;
        print_styled(session->out, STYLE_YELLOW, "%s", is_current ? "->" : "  ");
        print_source_line(session->out, session->symbols, &place, 0);
    }
    session->listed_file = file;
    session->listed_first = (uint32_t)first;
    session->listed_last = place.line - 1;
    return true;
}

static bool list_around(struct session *session, const char *file, uint64_t line) {
    uint64_t first = line > LISTED_LINES / 2 ? line - LISTED_LINES / 2 : 1;
    return list_lines(session, file, first, first + LISTED_LINES - 1);
}

static bool is_function(const void *name, const struct location *location) {
    return location->line && function_matches(name, location->function);
}

static bool is_in_file(const void *name, const struct location *location) {
    return location->line && file_matches(name, location->file);
}

// Before the first event, it is main that a user expects.
static const struct location *default_place(struct session *session) {
    const struct location *place =
        session->player.position ? selected_location(session)
                                 : catalog_find_location(session->symbols, is_function, "main");
    if (place && place->line)
        return place;
    error_set(&session->error, "%s has no line information; it needs to be built with -g",
              place ? place->function : "the program");
    return NULL;
}

static bool refuse_place(struct session *session, const char *name) {
    struct suggestion suggestion = {.typed = name};
    catalog_suggest(session->symbols, NAMES_OF_FUNCTIONS | NAMES_OF_FILES, &suggestion);
    return error_set(&session->error,
                     "no function or file '%s' with line numbers is on any stack%s", name,
                     suggestion_hint(&suggestion));
}

// "30" or "30,45".
static bool parse_lines(struct session *session, const char *text, uint64_t *first,
                        uint64_t *last) {
    size_t length = strcspn(text, ",");
    *last = 0;
    return parse_number(say(&session->formatter, "%.*s", (int)length, text), first) && *first &&
           (!text[length] || (parse_number(text + length + 1, last) && *last >= *first));
}

static bool list_named(struct session *session, const char *name) {
    const struct location *place = catalog_find_location(session->symbols, is_function, name);
    if (place)
        return list_around(session, place->file,
                           (place->function_line ? place->function_line : place->line) +
                               LISTED_LINES / 2 - 1);
    place = catalog_find_location(session->symbols, is_in_file, name);
    return place ? list_around(session, place->file, 1) : refuse_place(session, name);
}

static bool list_operand(struct session *session, const char *word) {
    const char *colon = strrchr(word, ':');
    uint64_t first;
    uint64_t last;
    if (!parse_lines(session, colon ? colon + 1 : word, &first, &last))
        return list_named(session, word);
    const char *file = session->listed_file;
    if (colon || !file) {
        const char *name =
            colon ? say(&session->formatter, "%.*s", (int)(colon - word), word) : NULL;
        const struct location *place =
            name ? catalog_find_location(session->symbols, is_in_file, name)
                 : default_place(session);
        if (!place)
            return name && refuse_place(session, name);
        file = place->file;
    }
    return last ? list_lines(session, file, first, last) : list_around(session, file, first);
}

static bool list(struct session *session, char **words) {
    const char *file = session->listed_file;
    if (*words && !expect_end(session, words + 1))
        return false;
    if (*words && !word_is(*words, "- ."))
        return list_operand(session, *words);
    if (file && word_is(*words, "-")) {
        uint32_t last = session->listed_first - 1;
        if (!last)
            return error_set(&session->error, "the listing is at the start of the file");
        return list_lines(session, file, last > LISTED_LINES ? last - LISTED_LINES + 1 : 1, last);
    }
    if (file && !*words)
        return list_lines(session, file, (uint64_t)session->listed_last + 1,
                          (uint64_t)session->listed_last + LISTED_LINES);
    const struct location *place = default_place(session);
    return place && list_around(session, place->file, place->line);
}

static const struct verb verbs[] = {
    {{"list", "l", "source list"},
     "[PLACE]",
     "show the source around the selected frame, and then more",
     "  list 30, list 30,45    lines of the same file\n"
     "  list screen.m:30       of another\n"
     "  list -[Screen load]    a function\n"
     "  list -                 the lines before the last listing\n"
     "  list .                 around the selected frame again\n",
     .run = list,
     .repetition = REPEATS_NAME,
     .completion = COMPLETES_PLACES},
    {.run = NULL},
};

const struct verb_group source_verbs = {NULL, verbs};
