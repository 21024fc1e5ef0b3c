// Side tables: what does not fit in an isa.
//
// An entry's word has a count where an isa has its class. For a packed isa that is the part of the
// count that has spilled. For a raw isa it is the whole count, with the isa's flags around it.
//
// Retain and release must work in a signal handler. So entries are never freed or unlinked, only
// given to another object, and are found with no lock; and a stripe's lock, which covers adding an
// entry and moving counts between it and an isa, is held only with signals blocked.
#ifndef ARCRT_MEMORY_SIDE_TABLE_H
#define ARCRT_MEMORY_SIDE_TABLE_H

#include "memory/isa.h"

#define SIDE_COUNT_ONE UINT64_C(8)        // the lowest bit of ISA_CLASS_MASK
#define SIDE_HAS_HIDDEN_CLASS UINT64_C(1) // the object alone has its hidden class, and frees it

static inline size_t side_count(uintptr_t word) {
    return (word & ISA_CLASS_MASK) / SIDE_COUNT_ONE;
}

struct side_table_guard {
    struct lock *lock;
    sigset_t signals;
};

void side_table_lock(id object, struct side_table_guard *guard);
void side_table_unlock(struct side_table_guard *guard);

// These return the word of the object's entry. If it has none, the first returns NULL, and the
// second adds one with a count of 1.
uintptr_t *side_table_find(id object);
uintptr_t *side_table_add_no_lock(id object);

// Clears SIDE_HAS_HIDDEN_CLASS, and returns whether it was set.
bool side_table_take_hidden_class(id object);

// No other thread may be using the object.
void side_table_erase(id object);

void side_table_at_fork(enum fork_phase phase);

#endif
