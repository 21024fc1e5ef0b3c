// Histories as text and as JSON. Both functions return how many objects are selected.
#ifndef ARCTRACE_VIEWER_COMMANDS_HISTORY_RENDER_H
#define ARCTRACE_VIEWER_COMMANDS_HISTORY_RENDER_H

#include "viewer/analysis/lives/history.h"

#include <stdio.h>

struct history_style {
    uint64_t limit; // of objects
    bool unfolds;
    bool shows_backtraces;
};

uint64_t print_history_text(FILE *out, struct origins *origins, const struct selection *selection,
                            const struct history_style *style);
uint64_t print_history_json(FILE *out, struct origins *origins, const struct selection *selection,
                            const struct history_style *style);

#endif
