// The words that still pointed to an object when it was found dead.
#ifndef ARCTRACE_VIEWER_ANALYSIS_DANGLING_POINTERS_H
#define ARCTRACE_VIEWER_ANALYSIS_DANGLING_POINTERS_H

#include "viewer/support/memory.h"
#include "viewer/symbols/code/sites.h"
#include "viewer/trace/snapshot.h"

struct dangling_pointer {
    struct code_variable variable; // of no kind for a word on a stack
    uint32_t holder_class;         // of the object that has it, or 0
};

struct dangling_pointers {
    bool is_known; // a snapshot looked for them
    ARRAY(struct dangling_pointer) list;
};

struct dangling_pointer pointer_of_reference(const struct trace *trace,
                                             const struct snapshot_holder *holder,
                                             const struct snapshot_reference *reference);
// Whether the pointer lies in this variable. What the machine code shows only as a field at some
// offset matches an ivar at that offset.
bool pointer_is_in(struct dangling_pointer pointer, struct code_variable variable);

// From the first snapshot that lists a dead object at this address. The caller frees the items.
struct dangling_pointers dangling_pointers_to(const struct trace *trace, uint64_t address);

// The pointer that lies in this variable, or NULL.
const struct dangling_pointer *dangling_pointer_in(const struct dangling_pointers *pointers,
                                                   struct code_variable variable);

#endif
