// The loop: read, draw, and wait for a key.
#include "viewer/top/screen/screen.h"

#include "viewer/support/threads.h"
#include "viewer/top/screen/state.h"

#include <string.h>

// The trace is read more often than the screen is drawn, so that the ring does not overtake.
enum {
    IDLE_WAIT_MS = 100,
    BUSY_WAIT_MS = 10,
    BUSY_EVENTS = 500,
    CATCHING_UP_DELAY_MS = 250,
};

enum { REPAINTS_AFTER_END = 2 };

void screen_say(struct screen *screen, char *message) {
    free(screen->message);
    screen->message = message;
}

const struct class_change *screen_selection(const struct screen *screen) {
    return screen->rows.classes.count ? &screen->rows.classes.items[screen->selected] : NULL;
}

static void refresh_screen(struct screen *screen) {
    free(screen->rows.classes.items);
    screen->rows = list_classes(screen->watch, screen->order, screen->filter);
    screen->selected = 0;
    for (size_t i = 0; screen->chosen && i < screen->rows.classes.count; i++) {
        if (strcmp(screen->rows.classes.items[i].after.name, screen->chosen) == 0)
            screen->selected = (int)i;
    }
    if (screen->pager.text)
        pager_draw(&screen->pager);
    else
        screen_draw(screen);
    refresh();
}

// Returns how long to wait before the next reading.
static int read_trace(struct screen *screen) {
    struct watch *watch = screen->watch;
    // A snapshot can mend the counts only if the events after it are still unread.
    if (screen->errand == ERRAND_SNAPSHOT && watch->is_current && watch->doubt)
        return BUSY_WAIT_MS;
    uint64_t before = model_totals(watch->model)->event;
    watch_advance(watch);
    if (!watch->is_current)
        return 0;
    bool is_busy = screen->errand || model_totals(watch->model)->event - before >= BUSY_EVENTS;
    return is_busy ? BUSY_WAIT_MS : IDLE_WAIT_MS;
}

static void loop(struct screen *screen, uint64_t delay_ms) {
    struct watch *watch = screen->watch;
    bool has_caught_up = false;
    bool was_running = true;
    uint64_t repaints = 0;
    bool is_due = false; // a refresh, as soon as the watch is current
    for (uint64_t next_refresh = 0; !screen->wants_end && !terminal_wants_end();) {
        is_due |= errand_check(screen);
        int wait_ms = read_trace(screen);
        if (watch->is_current) {
            if (screen->wants_mark)
                watch_set_mark(watch);
            is_due |= screen->wants_mark;
            screen->wants_mark = false;
            if (!has_caught_up || is_due || was_running != watch_is_running(watch))
                next_refresh = 0;
            has_caught_up = true;
            is_due = false;
            was_running = watch_is_running(watch);
        }
        if (clock_now_ms() >= next_refresh) {
            refresh_screen(screen);
            // `arctrace record` may share the terminal, and writes to it when the program ends.
            if (watch->follower && !was_running && repaints++ < REPAINTS_AFTER_END)
                clearok(curscr, true);
            next_refresh = clock_now_ms() + (has_caught_up ? delay_ms : CATCHING_UP_DELAY_MS);
        }
        int key = terminal_key(wait_ms);
        if (key != ERR) {
            screen_take_key(screen, key);
            next_refresh = 0;
        }
    }
}

bool screen_run(struct watch *watch, const struct screen_options *options) {
    if (!terminal_open())
        return false;
    struct screen screen = {.watch = watch, .order = options->order, .wants_mark = watch->follower};
    if (options->takes_snapshot)
        errand_take_snapshot(&screen);
    loop(&screen, options->delay_ms);
    errand_cancel(&screen);
    pager_close(&screen.pager);
    free(screen.message);
    free(screen.rows.classes.items);
    terminal_close();
    return true;
}
