#include "viewer/support/progress.h"

#include "format/numbers.h"
#include "viewer/support/error.h"
#include "viewer/support/text.h"
#include "viewer/support/threads.h"

#include <unistd.h>

enum {
    FIRST_WAIT_MS = 1000,
    REDRAW_WAIT_MS = 100,
};

static const char erase_line[] = "\r\033[K";

// The wait runs from the command's first update, so that several short passes count as one job.
static uint64_t next_draw_ms;
static bool is_drawn;

void progress_update(const char *label, uint64_t done, uint64_t total) {
    if (is_trying_quietly())
        return;
    uint64_t now = clock_now_ms();
    if (!next_draw_ms)
        next_draw_ms = now + FIRST_WAIT_MS;
    if (now < next_draw_ms)
        return;
    next_draw_ms = now + REDRAW_WAIT_MS;
    if (!is_capable_terminal(STDERR_FILENO))
        return;
    fputs(erase_line, stderr);
    print_text(stderr, "%s: %.0f%%", label,
               done < total ? PERCENT * (double)done / (double)total : PERCENT);
    is_drawn = true;
}

void progress_finish(void) {
    if (is_trying_quietly())
        return;
    if (is_drawn)
        fputs(erase_line, stderr);
    is_drawn = false;
}
