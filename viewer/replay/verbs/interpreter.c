#include "viewer/replay/verbs/interpreter.h"

#include "viewer/replay/engine/interrupt.h"
#include "viewer/replay/verbs/table.h"
#include "viewer/replay/words.h"
#include "viewer/support/text.h"

#include <string.h>

static bool run_words(struct session *session, char **words, const char *line) {
    struct verb_match match;
    if (!verb_find(words, &match, &session->error))
        return false;
    if (!match.verb->operands && words[match.word_count])
        return error_set(&session->error, "'%s' takes no arguments", verb_name(match.verb));
    session->spelling = match.spelling;
    if (!match.verb->run(session, words + match.word_count))
        return false;
    if (match.verb->repetition == REPEATS_LINE)
        session->repeat = xstrdup(line);
    else if (match.verb->repetition == REPEATS_NAME)
        session->repeat = xstrdup(verb_name(match.verb));
    return true;
}

bool interpret_line(struct session *session, const char *line) {
    char *previous = session->repeat; // which `line` may be
    session->repeat = NULL;
    session->is_error_placed = false;
    interrupt_clear();
    struct words words;
    bool is_done = words_split(&words, line, &session->error) &&
                   (!words.items[0] || run_words(session, words.items, line));
    words_release(&words);
    arena_release(&session->arena);
    free(previous);
    fflush(session->out);
    return is_done;
}

bool interpret_scripted_line(struct session *session, const char *line) {
    line += strspn(line, " \t");
    if (session->echoes && *line && *line != '#')
        print_line(session->out, REPLAY_PROMPT "%s", line);
    bool is_done = interpret_line(session, line);
    free(session->repeat);
    session->repeat = NULL;
    return is_done;
}
