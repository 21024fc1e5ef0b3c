// The verbs that concern the session itself.
#include "viewer/replay/verbs/operands.h"
#include "viewer/replay/verbs/script.h"
#include "viewer/replay/verbs/table.h"
#include "viewer/replay/words.h"
#include "viewer/support/text.h"

#include <string.h>

enum { USAGE_WIDTH = 27 };

enum { LONGEST_SHORT_FORM = 3 }; // as `fin` is for `finish`

// A line of the overview. It has no room for a verb's conditions, such as [thread N].
static void show_summary(struct session *session, const struct verb *verb) {
    const char *operands = verb->operands ? verb->operands : "";
    const char *conditions = strstr(operands, " [thread");
    const char *short_form = verb->spellings[1];
    bool is_short = short_form && strlen(short_form) <= LONGEST_SHORT_FORM;
    const char *usage =
        say(&session->formatter, "%s%s%s %.*s", verb_name(verb), is_short ? ", " : "",
            is_short ? short_form : "",
            (int)(conditions ? (size_t)(conditions - operands) : strlen(operands)), operands);
    print_line(session->out, "  %-*s %s", USAGE_WIDTH, usage, verb->summary);
}

static void show_overview(struct session *session) {
    for (const struct verb_group *const *group = verb_groups; *group; group++) {
        if ((*group)->title) {
            print_styled(session->out, STYLE_BOLD, "%s", (*group)->title);
            fputc('\n', session->out);
        }
        for (const struct verb *verb = (*group)->verbs; verb->run; verb++)
            show_summary(session, verb);
    }
    print_line(session->out,
               "'help COMMAND' has more, with lldb's spellings. Any word may be cut short.");
}

static void show_verb(struct session *session, const struct verb *verb) {
    FILE *out = session->out;
    print_styled(out, STYLE_BOLD, "%s%s%s", verb_name(verb), verb->operands ? " " : "",
                 verb->operands ? verb->operands : "");
    print_line(out, ": %s", verb->summary);
    if (verb->details)
        fputs(verb->details, out);
    for (size_t i = 1; i < MOST_SPELLINGS && verb->spellings[i]; i++)
        fprintf(out, "%s%s", i == 1 ? "Also: " : ", ", verb->spellings[i]);
    if (verb->spellings[1])
        fputc('\n', out);
}

static bool has_spelling_under(const struct verb *verb, const char *word) {
    for (size_t i = 0; i < MOST_SPELLINGS && verb->spellings[i]; i++) {
        if (starts_with(verb->spellings[i], word) && verb->spellings[i][strlen(word)] == ' ')
            return true;
    }
    return false;
}

// For a word such as "info" or "watchpoint". Returns whether any verb starts with it.
static bool show_verbs_under(struct session *session, const char *word) {
    bool is_shown = false;
    for (const struct verb_group *const *group = verb_groups; *group; group++) {
        for (const struct verb *verb = (*group)->verbs; verb->run; verb++) {
            if (has_spelling_under(verb, word)) {
                show_verb(session, verb);
                is_shown = true;
            }
        }
    }
    return is_shown;
}

static bool help(struct session *session, char **words) {
    struct verb_match match;
    if (!*words)
        show_overview(session);
    else if (verb_find(words, &match, &session->error))
        show_verb(session, match.verb);
    else
        return !words[1] && show_verbs_under(session, *words);
    return true;
}

static bool source(struct session *session, char **words) {
    if (!*words)
        return error_set(&session->error, "'source' needs a file");
    return expect_end(session, words + 1) && script_run_file(session, *words);
}

// gdb's scripts end the text with \n.
static bool echo(struct session *session, char **words) {
    for (; *words; words++) {
        size_t length = strlen(*words);
        if (!words[1] && length >= 2 && strcmp(*words + length - 2, "\\n") == 0)
            length -= 2;
        print_text(session->out, "%.*s%s", (int)length, *words, words[1] ? " " : "");
    }
    fputc('\n', session->out);
    return true;
}

static bool quit(struct session *session, char **words) {
    (void)words;
    session->has_quit = true;
    return true;
}

static const struct verb verbs[] = {
    {{"help", "h", "?"},
     "[COMMAND]",
     "describe the commands",
     .run = help,
     .completion = COMPLETES_VERBS},
    {{"source", "command source"}, "FILE", "run the commands in a file", .run = source},
    {{"echo"}, "[TEXT]", "print a line", .run = echo},
    {{"quit", "q", "exit"}, NULL, "leave the replay", .run = quit},
    {.run = NULL},
};

const struct verb_group general_verbs = {"Other", verbs};
