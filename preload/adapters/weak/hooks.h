// Records what happens to weak variables.
//
// The hooks here are for libobjc2, and for GNUstep Base 1.31 and later, which does the same for
// GCC's runtime. Both fill a variable with a pointer to a shared reference, and clear the reference
// and not the variable. A runtime whose variables hold addresses brings its own hooks.
#ifndef ARCTRACE_ADAPTERS_WEAK_HOOKS_H
#define ARCTRACE_ADAPTERS_WEAK_HOOKS_H

#include "preload/adapters/weak/table.h"
#include "preload/record/recorder.h"

struct weak_runtime {
    id (*autorelease)(id object);
    // Whether a load retains this object where no hook sees it; and, for such a one that it has
    // returned, the record of that. Both may be NULL.
    bool (*retains_inline)(id object);
    void (*record_inline_retain)(id object, size_t count_before);
    bool holds_addresses;    // a variable has its object's address, and is set to nil
    bool accepts_dying;      // to store an object that is deallocating is no fault
    bool variables_may_move; // they are all Foundation's, which moves and abandons them
};

extern INTERNAL const struct hook_set weak_hooks;

// Set while Foundation stores to weak variables that it may later move or abandon.
extern INTERNAL THREAD_LOCAL bool weak_variables_may_move;

// The object whose retain a weak load is about to record itself. libobjc2 before 2.3 makes that
// retain of a block through _Block_copy, whose hook must not record it too.
extern INTERNAL THREAD_LOCAL id weak_load_target;

void weak_hooks_start(const struct weak_runtime *found);

// For a runtime's own hooks, under the weak lock. The first reports a store of a dying or dead
// object, and returns what is safe to give the runtime. The others come after the runtime has done
// its part. `target` is what the variable held, and `value` what the load returned.
id weak_check_stored(id *address, id value);
void weak_note_store(id *address, id value, enum trace_weak_store way, id *source);
void weak_note_load(id *address, id target, id value);

// Where variables hold addresses: records the clearing of the object's, and has `clear` do it to
// each that still has the object. No object may be locked.
void weak_clear_variables(const void *object, void (*clear)(id *address));

// The last release of such an object must take the weak lock before the object's. Otherwise:
//   1. Thread A locks the object and releases it. The runtime goes to clear its weak references.
//   2. Thread B is in a weak load. It holds the runtime's weak lock, and its retain waits for the
//      object.
//   3. A waits for the runtime's weak lock, and neither goes on.
// B holds the shim's weak lock for the whole load, so with that A never gets to step 1 meanwhile.
// The bit is set under the object's lock and stays for life, so A's check under that lock is exact.
ALWAYS_INLINE bool is_weakly_referenced(const void *object) {
    return UNLIKELY(shadow_bits(shadow_of(object)) & SHADOW_WEAKLY_REFERENCED);
}

// After a last release: records the weak variables that it cleared, and the -dealloc that is to
// follow. No object may be locked, here and in the next.
void weak_record_death(const void *object);

// Just before an object is freed: forgets its variables, and records those that were cleared since.
void weak_record_free(const void *object);

#endif
