// Where the program's code puts a pointer away: in a variable, or by a message.
//
// The `source` of each site is the call that gave it the pointer, as an address within that call.
#ifndef ARCTRACE_VIEWER_SYMBOLS_CODE_STORES_H
#define ARCTRACE_VIEWER_SYMBOLS_CODE_STORES_H

#include "viewer/symbols/code/sites.h"

// The flags of a site.
enum {
    STORE_IS_RETAINED = 1 << 0,
    STORE_IS_SYNTHESIZED = 1 << 1,     // it is in a setter that the compiler made
    STORE_IS_BY_OFFSET = 1 << 2,       // the code does not show what kind of thing it writes into
    STORE_IS_OF_OWNED_RESULT = 1 << 3, // its `source` is what made the reference
    STORE_IS_OF_SELF = 1 << 4, // of a method's receiver, whose class is the site's variable's
};

// Every store to a variable of anything but a constant.
struct code_sites sites_storing_to(struct symbols *symbols, struct code_variable variable);

// Every message whose selector matches the glob, unless it passes only nil.
struct code_sites sites_sending(struct symbols *symbols, const char *glob);

// For a location of a backtrace: where that function writes the call's result, or the object that
// the call autoreleases, through a plain pointer, as in `*error = ...`.
struct code_sites sites_storing_through_pointer(struct symbols *symbols,
                                                const struct location *call);

// For a location of a backtrace: where that function returns, if what it returns is plainly not the
// result of that call, or if it also keeps the result in a variable.
struct code_sites sites_keeping_result(struct symbols *symbols, const struct location *call);

#endif
