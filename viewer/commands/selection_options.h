// The options and operands by which commands choose objects. Every failure here ends the command.
#ifndef ARCTRACE_VIEWER_COMMANDS_SELECTION_OPTIONS_H
#define ARCTRACE_VIEWER_COMMANDS_SELECTION_OPTIONS_H

#include "viewer/analysis/lives/selection.h"
#include "viewer/cli/command.h"

#define OPTION_CLASS \
    { "class", NULL, "GLOB", "only objects of matching classes; may be repeated" }

// From --class, and from the operands after the first.
struct selection option_selection(const struct arguments *arguments, const struct trace *trace);
// From --limit, where 0 means none.
uint64_t option_limit(const struct arguments *arguments, uint64_t fallback);

// An object that was asked for by name must exist. A class need have no objects: that gets a note.
void explain_empty_selection(const struct arguments *arguments, const struct selection *selection);

#endif
