#include "preload/record/pending_errors.h"

#include "preload/os/guard.h"
#include "preload/record/shadow.h"

#include <string.h>

// Two objects may want one slot. The earlier error is then not saved, but its event is in the ring.
enum { SLOTS = 127 };

// Under the recorder's lock. `objects` is also read without it, to rule an object out. Relaxed
// order is enough for that: the object's entry was made under the object's lock, which the reader
// has taken since.
static _Atomic uintptr_t objects[SLOTS];
static struct pending_error entries[SLOTS];

static size_t slot_of(uintptr_t address) {
    return (address >> SHADOW_GRAIN_BITS) % SLOTS;
}

static bool is_listed(uintptr_t address) {
    return atomic_load_explicit(&objects[slot_of(address)], memory_order_relaxed) == address;
}

void pending_errors_add(const struct pending_error *pending) {
    uintptr_t address = pending->event.object;
    if (is_listed(address) && !(pending->event.flags & TRACE_DEALLOC_AGAIN))
        return;
    RECORDER_LOCK_SCOPE();
    entries[slot_of(address)] = *pending;
    objects[slot_of(address)] = address;
}

NOINLINE static bool take_slow(uintptr_t address, unsigned unless_flags,
                               struct pending_error *taken) {
    RECORDER_LOCK_SCOPE();
    size_t slot = slot_of(address);
    if (!is_listed(address) || entries[slot].event.flags & unless_flags)
        return false;
    *taken = entries[slot];
    objects[slot] = 0;
    return true;
}

bool pending_errors_take(const void *object, struct pending_error *taken) {
    return is_listed((uintptr_t)object) && take_slow((uintptr_t)object, 0, taken);
}

bool pending_errors_take_at_free(const void *object, struct pending_error *taken) {
    return is_listed((uintptr_t)object) && take_slow((uintptr_t)object, TRACE_DEALLOC_AGAIN, taken);
}

void pending_errors_reset_in_child(void) {
    memset((void *)objects, 0, sizeof objects);
}
