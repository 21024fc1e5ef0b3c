// What a trace says of the names of its Foundation's classes, functions and files.
#ifndef ARCTRACE_VIEWER_TRACE_KNOWN_NAMES_H
#define ARCTRACE_VIEWER_TRACE_KNOWN_NAMES_H

#include "format/foundation_names.h"
#include "viewer/trace/trace.h"

// The entry that gives `name` this role, or NULL. `name` may be NULL. So may `trace`, and then, as
// for a trace that has no names, those of format/foundation_names.h are used.
const struct foundation_name *known_name(const struct trace *trace, const char *name,
                                         enum name_role role);

static inline bool is_known_as(const struct trace *trace, const char *name, enum name_role role) {
    return known_name(trace, name, role) != NULL;
}

#endif
