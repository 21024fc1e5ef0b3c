// A function's table of landing pads and catch clauses (its "language-specific data area"), in the
// format that GCC and clang share.
#ifndef ARCRT_EXCEPTIONS_LSDA_H
#define ARCRT_EXCEPTIONS_LSDA_H

#include <stdbool.h>
#include <stdint.h>
#include <unwind.h>

// What the table says of the call that a frame is in.
struct call_site {
    uintptr_t landing_pad; // 0 if there is nothing to do
    const uint8_t *next_clause;
    const uint8_t *types_end;
    uint8_t type_encoding;
};

struct clause {
    int64_t selector; // for the landing pad to switch on; 0 for a cleanup
    const char *type; // NULL to catch everything
};

struct call_site lsda_find_call_site(struct _Unwind_Context *context);

// Returns false after the last. A call site with a landing pad and no clause is a cleanup.
bool lsda_next_clause(struct call_site *site, struct clause *clause);

#endif
