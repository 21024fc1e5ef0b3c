// Catches the calls that a library makes to its own functions directly.
//
// Linked with -Bsymbolic-functions, as Ubuntu's packages are, a library does not go through the
// dynamic linker to reach itself, and rebind.h never sees those calls. Here the first instructions
// of each function are overwritten with a jump to its replacement. They move to a page nearby,
// followed by a jump back, and that copy becomes the binding's `original`.
#ifndef ARCTRACE_OS_DETOUR_H
#define ARCTRACE_OS_DETOUR_H

#include "preload/os/rebind.h"

struct detour_failure {
    const char *name; // of the function
    const char *cause;
};

// Takes the bindings that have a replacement, before bindings_replace() does. No thread may be in
// those functions. If it returns false, none of them has been changed.
bool detours_install(void *library, const struct binding *bindings, size_t count,
                     struct detour_failure *failure);

#endif
