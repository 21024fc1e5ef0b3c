// Tells the program's own code from everything else.
#ifndef ARCTRACE_VIEWER_SYMBOLS_CODE_KIND_H
#define ARCTRACE_VIEWER_SYMBOLS_CODE_KIND_H

#include "viewer/symbols/symbols.h"

// `system_root` is the sysroot that has the system's libraries, or "".
enum code_kind module_code_kind(const struct trace *trace, const struct trace_module *module,
                                const char *system_root);

// `code_kind` is that of the module, and `location` has its function and file. `is_artificial` is
// DWARF's word for it.
enum code_kind location_code_kind(const struct trace *trace, enum code_kind code_kind,
                                  const struct location *location, bool is_artificial);

#endif
