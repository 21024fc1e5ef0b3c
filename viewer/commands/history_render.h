// Histories as text and as JSON. Both functions return how many objects are selected.
#ifndef ARCTRACE_VIEWER_COMMANDS_HISTORY_RENDER_H
#define ARCTRACE_VIEWER_COMMANDS_HISTORY_RENDER_H

#include "viewer/analysis/ownership/owners.h"

#include <stdio.h>

struct history_style {
    uint64_t limit; // of objects
    bool unfolds;
    bool shows_backtraces;
};

// Who holds a survivor at the last snapshot. At the first survivor, it prepares the answers for all
// that will be shown. False if there is no answer.
bool survivor_owners(struct owner_query *owner_query, const struct formatter *formatter,
                     const struct selection *selection, const struct history_style *style,
                     const struct biography *biography, struct owners *owners);

uint64_t print_history_text(FILE *out, struct analyzer *analyzer, const struct selection *selection,
                            const struct history_style *style);
uint64_t print_history_json(FILE *out, struct analyzer *analyzer, const struct selection *selection,
                            const struct history_style *style);

#endif
