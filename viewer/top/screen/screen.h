// `top` on a terminal.
#ifndef ARCTRACE_VIEWER_TOP_SCREEN_SCREEN_H
#define ARCTRACE_VIEWER_TOP_SCREEN_SCREEN_H

#include "viewer/top/listing.h"

struct screen_options {
    struct order order;
    uint64_t delay_ms;   // between refreshes
    bool takes_snapshot; // at the start
};

// Runs until the user quits. Returns false at once if the terminal will not do.
bool screen_run(struct monitor *monitor, const struct screen_options *options);

#endif
