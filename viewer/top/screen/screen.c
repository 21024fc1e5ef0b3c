// The loop: read, draw, and wait for a key.
#include "viewer/top/screen/screen.h"

#include "viewer/support/threads.h"
#include "viewer/top/screen/state.h"

#include <string.h>

// The trace is read more often than the screen is drawn, so that the program does not overwrite
// events in the ring before they are read.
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
    screen->rows = list_classes(screen->monitor, screen->order, screen->filter);
    screen->selected = 0;
    for (size_t i = 0; screen->selected_name && i < screen->rows.classes.count; i++) {
        if (strcmp(screen->rows.classes.items[i].after.name, screen->selected_name) == 0)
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
    struct monitor *monitor = screen->monitor;
    // Stop reading while a snapshot is being taken: it can correct the counts only if the model has
    // not yet passed it.
    if (screen->task == TASK_SNAPSHOT && monitor->is_current && monitor->loss)
        return BUSY_WAIT_MS;
    uint64_t before = model_totals(monitor->model)->event;
    monitor_advance(monitor);
    if (!monitor->is_current)
        return 0;
    bool is_busy = screen->task || model_totals(monitor->model)->event - before >= BUSY_EVENTS;
    return is_busy ? BUSY_WAIT_MS : IDLE_WAIT_MS;
}

static void loop(struct screen *screen, uint64_t delay_ms) {
    struct monitor *monitor = screen->monitor;
    bool has_caught_up = false;
    bool was_running = true;
    uint64_t repaints = 0;
    bool is_due = false; // a refresh, as soon as the monitor is current
    for (uint64_t next_refresh = 0; !screen->wants_end && !terminal_wants_end();) {
        is_due |= task_check(screen);
        int wait_ms = read_trace(screen);
        if (monitor->is_current) {
            if (screen->wants_mark)
                monitor_set_mark(monitor);
            is_due |= screen->wants_mark;
            screen->wants_mark = false;
            if (!has_caught_up || is_due || was_running != monitor_is_running(monitor))
                next_refresh = 0;
            has_caught_up = true;
            is_due = false;
            was_running = monitor_is_running(monitor);
        }
        if (clock_now_ms() >= next_refresh) {
            refresh_screen(screen);
            // `arctrace record` may share the terminal, and writes to it when the program ends.
            if (monitor->follower && !was_running && repaints++ < REPAINTS_AFTER_END)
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

bool screen_run(struct monitor *monitor, const struct screen_options *options) {
    if (!terminal_open())
        return false;
    struct screen screen = {
        .monitor = monitor, .order = options->order, .wants_mark = monitor->follower};
    if (options->takes_snapshot)
        task_take_snapshot(&screen);
    loop(&screen, options->delay_ms);
    task_cancel(&screen);
    pager_close(&screen.pager);
    free(screen.message);
    free(screen.rows.classes.items);
    terminal_close();
    return true;
}
