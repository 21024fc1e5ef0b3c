// Objects as a user names them: by id (@42), by address (0x...), or by a glob of class names.
#ifndef ARCTRACE_VIEWER_ANALYSIS_LIVES_SELECTION_H
#define ARCTRACE_VIEWER_ANALYSIS_LIVES_SELECTION_H

#include "viewer/model/model.h"
#include "viewer/support/memory.h"

// Start from {.trace = TRACE}, which selects every object. Names add to each other, and so do
// globs; given both, an object must match one of each.
struct selection {
    const struct trace *trace;
    ARRAY(uint64_t) ids;
    ARRAY(uint64_t) addresses;
    bool *classes; // by id, or NULL for all
};

bool selection_add_name(struct selection *selection, const char *name, struct error *error);
// `globs` are separated by commas. Returns whether any class of the trace matches.
bool selection_add_classes(struct selection *selection, const char *globs);
void selection_release(struct selection *selection);

bool selection_has(const struct selection *selection, const struct object *object);

#endif
