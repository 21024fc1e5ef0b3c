// What to call a variable: Screen._obj1, a global's name, or a local.
#ifndef ARCTRACE_VIEWER_ANALYSIS_LIVES_VARIABLE_NAME_H
#define ARCTRACE_VIEWER_ANALYSIS_LIVES_VARIABLE_NAME_H

#include "viewer/model/variable_ref.h"
#include "viewer/symbols/symbols.h"

// "Screen._obj1", "cache", "a local variable", "a block's capture" or "the variable at 0x...". The
// caller frees it.
char *variable_name(struct symbols *symbols, const struct variable_ref *variable);

#endif
