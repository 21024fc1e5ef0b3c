// The weak table: for each weakly referenced object, the addresses of the variables that hold it.
//
// A stripe's lock guards its entries, and every variable that holds one of its objects. An object
// is freed only after weak_clear() has taken that lock, so one that a variable is seen to hold
// under the lock is still in memory.
//
// A variable is first read with no lock, only to choose the stripe, and is checked again under it.
// One that holds nil has no stripe, and so no lock. Thread A zeroes a variable in weak_clear();
// thread B finds the nil, takes no lock, and frees the variable's memory. So A's store releases and
// B's access acquires, which puts all of A's use of the variable before the free.
#ifndef ARCRT_MEMORY_WEAK_TABLE_H
#define ARCRT_MEMORY_WEAK_TABLE_H

#include "memory/isa.h"
#include "support/address_map.h"
#include "threads/fork.h"

// Keeps an object from being cleared while a load asks the object's own class about it, which
// cannot be done under the lock. It lives on the loading thread's stack.
struct weak_pin {
    id object;
    struct weak_pin *next;
};

struct weak_stripe {
    struct lock lock;
    struct address_map entries;
    struct weak_pin *pins;
};

extern HIDDEN struct weak_stripe weak_stripes[STRIPE_COUNT];

ALWAYS_INLINE struct weak_stripe *weak_stripe_of(id object) {
    return &weak_stripes[stripe_of(object)];
}

void weak_register_no_lock(id object, id *variable);
void weak_unregister_no_lock(id object, id *variable);
bool weak_is_registered_no_lock(id object, id *variable);

void weak_pin_no_lock(struct weak_pin *pin, id object);
void weak_unpin(struct weak_pin *pin);

// Zeroes the object's variables. Returns whether one was found holding something else. If there is
// an observer, the caller has entered the object.
bool weak_clear(id object);

void weak_table_at_fork(enum fork_phase phase);

#endif
