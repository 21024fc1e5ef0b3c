// The keys that run `arctrace snapshot` and `arctrace why`.
#include "viewer/top/screen/state.h"

#include <errno.h>
#include <string.h>

enum { WHY_LIMIT = 20 };

void errand_cancel(struct screen *screen) {
    child_cancel(&screen->child);
    screen->errand = ERRAND_NONE;
    screen->asked.name = NULL;
    screen_say(screen, NULL);
}

static void start(struct screen *screen, enum errand errand, const char *const *words) {
    if (child_start(&screen->child, words)) {
        screen->errand = errand;
        screen_say(screen, xasprintf("%s... (Esc stops waiting)",
                                     errand == ERRAND_WHY ? "asking why" : "taking a snapshot"));
    } else {
        screen->asked.name = NULL;
        screen_say(screen, xasprintf("cannot run arctrace %s: %s", words[1], strerror(errno)));
    }
}

void errand_take_snapshot(struct screen *screen) {
    if (screen->errand)
        return;
    if (!watch_is_running(screen->watch)) {
        screen_say(screen, xstrdup("the program has ended, so it can take no snapshot"));
        return;
    }
    char *pid = xasprintf("%u", trace_header(screen->watch->input.trace)->pid);
    start(screen, ERRAND_SNAPSHOT, (const char *[]){"arctrace", "snapshot", pid, NULL});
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
    const struct arguments *arguments = screen->watch->arguments;
    uint64_t alive = screen->asked.alive;
    ARRAY(char *) words = {0};
    ARRAY_PUSH(&words, xstrdup("arctrace"));
    ARRAY_PUSH(&words, xstrdup("why"));
    ARRAY_PUSH(&words, class_option(screen->asked.name));
    ARRAY_PUSH(&words,
               xasprintf("--limit=%d", alive && alive < WHY_LIMIT ? (int)alive : WHY_LIMIT));
    for (size_t i = 0; i < arguments->given_count; i++) {
        const char *name = arguments->given[i].option->name;
        if (strcmp(name, "own") == 0 || strcmp(name, "sysroot") == 0)
            ARRAY_PUSH(&words, xasprintf("--%s=%s", name, arguments->given[i].value));
    }
    ARRAY_PUSH(&words, xstrdup("--"));
    ARRAY_PUSH(&words, xstrdup(trace_path(screen->watch->input.trace)));
    ARRAY_PUSH(&words, NULL);
    start(screen, ERRAND_WHY, (const char *const *)words.items);
    for (size_t i = 0; i < words.count; i++)
        free(words.items[i]);
    free(words.items);
}

void errand_ask_why(struct screen *screen) {
    if (screen->errand == ERRAND_WHY || !screen_selection(screen))
        return;
    screen->asked = screen_selection(screen)->after;
    if (watch_is_running(screen->watch))
        errand_take_snapshot(screen);
    else if (!screen->errand)
        start_why(screen);
}

static void end_snapshot(struct screen *screen, const char *output, bool has_succeeded) {
    static const char prefix[] = "arctrace: ";
    if (has_succeeded && screen->asked.name) {
        start_why(screen);
        return;
    }
    screen->asked.name = NULL;
    output += starts_with(output, prefix) ? strlen(prefix) : 0;
    screen_say(screen, xstrndup(output, strcspn(output, "\n")));
}

bool errand_check(struct screen *screen) {
    bool has_succeeded;
    char *output = child_finish(&screen->child, &has_succeeded);
    if (!output)
        return false;
    enum errand errand = screen->errand;
    screen->errand = ERRAND_NONE;
    if (errand == ERRAND_SNAPSHOT) {
        end_snapshot(screen, output, has_succeeded);
        free(output);
    } else {
        pager_open(&screen->pager, xasprintf("arctrace why --class %s", screen->asked.name),
                   output);
        errand_cancel(screen);
    }
    return true;
}
