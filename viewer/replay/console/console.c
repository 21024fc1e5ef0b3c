#include "viewer/replay/console/console.h"

#include "viewer/replay/console/completion.h"
#include "viewer/replay/engine/interrupt.h"
#include "viewer/replay/verbs/interpreter.h"
#include "viewer/support/text.h"

#include <histedit.h>
#include <locale.h>
#include <string.h>
#include <sys/stat.h>

enum { HISTORY_SIZE = 1000, MOST_LISTED = 60, LIST_WIDTH = 80 };

static char *prompt(EditLine *editor) {
    (void)editor;
    return REPLAY_PROMPT;
}

static void list_completions(FILE *out, const struct completions *completions) {
    size_t count = completions->names.count;
    size_t column = LIST_WIDTH;
    for (size_t i = 0; i < count && i < MOST_LISTED; i++) {
        size_t width = strlen(completions->names.items[i]) + 2;
        if (column + width > LIST_WIDTH) {
            fputc('\n', out);
            column = 0;
        }
        print_text(out, "%s  ", completions->names.items[i]);
        column += width;
    }
    fputc('\n', out);
    if (count > MOST_LISTED)
        print_line(out, "... and %s more", format_count(count - MOST_LISTED).text);
}

static unsigned char insert_completion(EditLine *editor, FILE *out,
                                       const struct completions *completions) {
    if (!completions->names.count)
        return CC_REFRESH_BEEP;
    char *addition = completions_addition(completions);
    bool is_added = el_insertstr(editor, addition) == 0;
    free(addition);
    if (is_added)
        return CC_REFRESH;
    list_completions(out, completions);
    return CC_REDISPLAY;
}

static unsigned char complete(EditLine *editor, int key) {
    (void)key;
    struct session *session;
    el_get(editor, EL_CLIENTDATA, &session);
    const LineInfo *line = el_line(editor);
    char *typed = xstrndup(line->buffer, (size_t)(line->cursor - line->buffer));
    struct completions completions = completions_find(session, typed);
    unsigned char outcome = insert_completion(editor, session->out, &completions);
    completions_release(&completions);
    free(typed);
    return outcome;
}

static void make_folders_for(char *path) {
    for (char *slash = path; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
}

// NULL if the user has no home.
static char *history_path(void) {
    const char *state = getenv("XDG_STATE_HOME");
    const char *home = getenv("HOME");
    if (state && state[0] == '/')
        return xasprintf("%s/arctrace/history", state);
    return home && *home ? xasprintf("%s/.local/state/arctrace/history", home) : NULL;
}

struct console {
    EditLine *editor;
    History *history;
    char *history_path;
};

static struct console open_console(struct session *session) {
    setlocale(LC_CTYPE, "");
    struct console console = {el_init("arctrace", stdin, stdout, stderr), history_init(),
                              history_path()};
    if (!console.editor || !console.history)
        die_out_of_memory();
    HistEvent event;
    history(console.history, &event, H_SETSIZE, HISTORY_SIZE);
    history(console.history, &event, H_SETUNIQUE, 1);
    if (console.history_path)
        history(console.history, &event, H_LOAD, console.history_path);

    el_set(console.editor, EL_EDITOR, "emacs");
    el_set(console.editor, EL_SIGNAL, 1);
    el_set(console.editor, EL_PROMPT, prompt);
    el_set(console.editor, EL_CLIENTDATA, session);
    el_set(console.editor, EL_HIST, history, console.history);
    el_set(console.editor, EL_ADDFN, "complete", "Complete a command or a name", complete);
    el_set(console.editor, EL_BIND, "^I", "complete", NULL);
    el_set(console.editor, EL_BIND, "^R", "em-inc-search-prev", NULL);
    el_set(console.editor, EL_BIND, "^W", "ed-delete-prev-word", NULL);
    el_source(console.editor, NULL);
    return console;
}

// A history that cannot be saved is not worth a complaint at every command.
static void add_to_history(const struct console *console, const char *line) {
    HistEvent event;
    history(console->history, &event, H_ENTER, line);
    if (console->history_path) {
        make_folders_for(console->history_path);
        history(console->history, &event, H_SAVE, console->history_path);
    }
}

static void run_line(const struct console *console, struct session *session, const char *typed) {
    char *line = xstrndup(typed, strcspn(typed, "\r\n"));
    bool is_blank = !line[strspn(line, " \t")];
    if (!is_blank)
        add_to_history(console, line);
    if (!interpret_line(session, is_blank && session->repeat ? session->repeat : line))
        notice("%s", session->error.message);
    free(line);
}

void console_run(struct session *session) {
    struct console console = open_console(session);
    while (!session->has_quit) {
        interrupt_clear();
        fflush(session->out);
        int length;
        const char *line = el_gets(console.editor, &length);
        if (line) {
            run_line(&console, session, line);
        } else {
            fputc('\n', session->out);
            session->has_quit = !interrupt_is_pending();
        }
    }
    el_end(console.editor);
    history_end(console.history);
    free(console.history_path);
}
