// The keys that run `arctrace snapshot` and `arctrace why`.
#include "viewer/top/screen/state.h"

#include <errno.h>
#include <string.h>

enum { WHY_LIMIT = 20 };

void task_cancel(struct screen *screen) {
    child_cancel(&screen->child);
    screen->task = TASK_NONE;
    screen->why_class.name = NULL;
    screen_say(screen, NULL);
}

static void start(struct screen *screen, enum task task, const char *const *words) {
    if (child_start(&screen->child, words)) {
        screen->task = task;
        screen_say(screen, xasprintf("%s... (Esc stops waiting)",
                                     task == TASK_WHY ? "asking why" : "taking a snapshot"));
    } else {
        screen->why_class.name = NULL;
        screen_say(screen, xasprintf("cannot run arctrace %s: %s", words[1], strerror(errno)));
    }
}

void task_take_snapshot(struct screen *screen) {
    if (screen->task)
        return;
    if (!monitor_is_running(screen->monitor)) {
        screen_say(screen, xstrdup("the program has ended, so it can take no snapshot"));
        return;
    }
    char *pid = xasprintf("%u", trace_header(screen->monitor->input.trace)->pid);
    start(screen, TASK_SNAPSHOT, (const char *[]){"arctrace", "snapshot", pid, NULL});
    free(pid);
}

// --class has no way to quote the comma and the space that separate its globs.
static char *class_option(const char *name) {
    struct text_builder text;
    FILE *out = text_builder_open(&text);
    fputs("--class=", out);
    for (; *name; name++) {
        if (strchr("*?[\\", *name))
            fputc('\\', out);
        fputc(strchr(", ", *name) ? '?' : *name, out);
    }
    return text_builder_close(&text);
}

// `why` lists the living first, so the limit keeps the dead out unless there are only those.
static void start_why(struct screen *screen) {
    const struct arguments *arguments = screen->monitor->arguments;
    uint64_t alive = screen->why_class.alive;
    ARRAY(char *) words = {0};
    ARRAY_PUSH(&words, xstrdup("arctrace"));
    ARRAY_PUSH(&words, xstrdup("why"));
    ARRAY_PUSH(&words, class_option(screen->why_class.name));
    ARRAY_PUSH(&words,
               xasprintf("--limit=%d", alive && alive < WHY_LIMIT ? (int)alive : WHY_LIMIT));
    for (size_t i = 0; i < arguments->given_count; i++) {
        const char *name = arguments->given[i].option->name;
        if (strcmp(name, "own") == 0 || strcmp(name, "sysroot") == 0)
            ARRAY_PUSH(&words, xasprintf("--%s=%s", name, arguments->given[i].value));
    }
    ARRAY_PUSH(&words, xstrdup("--"));
    ARRAY_PUSH(&words, xstrdup(trace_path(screen->monitor->input.trace)));
    ARRAY_PUSH(&words, NULL);
    start(screen, TASK_WHY, (const char *const *)words.items);
    for (size_t i = 0; i < words.count; i++)
        free(words.items[i]);
    free(words.items);
}

void task_ask_why(struct screen *screen) {
    if (screen->task == TASK_WHY || !screen_selection(screen))
        return;
    screen->why_class = screen_selection(screen)->after;
    if (monitor_is_running(screen->monitor))
        task_take_snapshot(screen);
    else if (!screen->task)
        start_why(screen);
}

static void end_snapshot(struct screen *screen, const char *output, bool has_succeeded) {
    static const char prefix[] = "arctrace: ";
    if (has_succeeded && screen->why_class.name) {
        start_why(screen);
        return;
    }
    screen->why_class.name = NULL;
    output += starts_with(output, prefix) ? strlen(prefix) : 0;
    screen_say(screen, xstrndup(output, strcspn(output, "\n")));
}

bool task_check(struct screen *screen) {
    bool has_succeeded;
    char *output = child_finish(&screen->child, &has_succeeded);
    if (!output)
        return false;
    enum task task = screen->task;
    screen->task = TASK_NONE;
    if (task == TASK_SNAPSHOT) {
        end_snapshot(screen, output, has_succeeded);
        free(output);
    } else {
        pager_open(&screen->pager, xasprintf("arctrace why --class %s", screen->why_class.name),
                   output);
        task_cancel(screen);
    }
    return true;
}
