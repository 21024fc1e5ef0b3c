// Tells the program's own code from everything else.
#ifndef ARCTRACE_VIEWER_SYMBOLS_ORIGIN_H
#define ARCTRACE_VIEWER_SYMBOLS_ORIGIN_H

#include "viewer/symbols/symbols.h"

// `system_root` is the sysroot that has the system's libraries, or "".
enum code_origin module_origin(const struct trace_module *module, const char *system_root);

// `origin` is that of the module, and `location` has its function and file. `is_artificial` is
// DWARF's word for it.
enum code_origin location_origin(enum code_origin origin, const struct location *location,
                                 bool is_artificial);

#endif
