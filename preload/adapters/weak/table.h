// Which weak variables refer to which object, for a runtime that does not keep that itself.
//
// The weak lock guards the table. It is held across the runtime's own weak functions, which take a
// global lock anyway. Without that:
//   1. Thread A stores an object to a weak variable, and the runtime returns.
//   2. Thread B releases the object for the last time. It finds no entry, so it records no
//      clearing.
//   3. A adds an entry, for an object that is gone.
// The lock also keeps the runtime's shared reference (hooks.h) from being freed while a hook reads
// it. It is recursive because a load may send an overridden -retain, which may use a weak variable.
#ifndef ARCTRACE_ADAPTERS_WEAK_TABLE_H
#define ARCTRACE_ADAPTERS_WEAK_TABLE_H

#include "preload/adapters/common/objc_api.h"

#include <errno.h>

struct weak_variable {
    id *address;
    const void *contents; // as the runtime last left it
    bool may_move;        // what is found at `address` later proves nothing
};

void weak_table_start(void);

void weak_lock(void);
void weak_unlock(const int *saved_errno);

#define WEAK_LOCK_SCOPE()                                     \
    ON_SCOPE_EXIT(weak_unlock) const int scope_errno = errno; \
    weak_lock()

void weak_table_add_no_lock(const void *object, struct weak_variable variable);

// Returns the object that the variable was added with, or NULL.
const void *weak_table_remove_no_lock(id *address);

// NULL if there is none.
struct weak_variable *weak_table_find_no_lock(id *address);
const struct weak_variable *weak_table_oldest_no_lock(const void *object);

#endif
