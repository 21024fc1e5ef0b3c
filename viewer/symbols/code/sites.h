// Searches the machine code of the program's own modules for what makes no event.
#ifndef ARCTRACE_VIEWER_SYMBOLS_CODE_SITES_H
#define ARCTRACE_VIEWER_SYMBOLS_CODE_SITES_H

#include "viewer/symbols/code_site.h"

// Where the function that a frame lies in sends a message, by itself or through the program's own
// methods and functions. The glob is of selectors.
struct code_sites sites_sending_from(struct symbols *symbols, uint32_t frame, const char *glob);

// Where it calls one function of the program's.
struct code_sites sites_calling_from(struct symbols *symbols, uint32_t frame, uint32_t module,
                                     uint64_t function);

// Where a class is declared, with its name for a function. Without debug information that is only
// its module.
const struct code_site *sites_of_class(struct symbols *symbols, uint32_t class_id);

#endif
