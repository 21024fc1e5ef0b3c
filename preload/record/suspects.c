#include "preload/record/suspects.h"

#include "preload/os/guard.h"
#include "preload/record/shadow.h"

#include <string.h>

// A collision only loses the copy of an event that the ring has too.
enum { SLOTS = 127 };

// Under the recorder's lock. `objects` may be read without it, to rule an object out: its own entry
// was made under its lock, which orders the two.
static _Atomic uintptr_t objects[SLOTS];
static struct suspect suspects[SLOTS];

static size_t slot_of(uintptr_t address) {
    return (address >> SHADOW_GRAIN_BITS) % SLOTS;
}

static bool is_listed(uintptr_t address) {
    return atomic_load_explicit(&objects[slot_of(address)], memory_order_relaxed) == address;
}

void suspects_add(const struct suspect *suspect) {
    uintptr_t address = suspect->event.object;
    if (is_listed(address) && !(suspect->event.flags & TRACE_DEALLOC_AGAIN))
        return;
    RECORDER_LOCK_SCOPE();
    suspects[slot_of(address)] = *suspect;
    objects[slot_of(address)] = address;
}

NOINLINE static bool take_slow(uintptr_t address, unsigned unless_flags, struct suspect *taken) {
    RECORDER_LOCK_SCOPE();
    size_t slot = slot_of(address);
    if (!is_listed(address) || suspects[slot].event.flags & unless_flags)
        return false;
    *taken = suspects[slot];
    objects[slot] = 0;
    return true;
}

bool suspects_take(const void *object, struct suspect *taken) {
    return is_listed((uintptr_t)object) && take_slow((uintptr_t)object, 0, taken);
}

bool suspects_take_at_free(const void *object, struct suspect *taken) {
    return is_listed((uintptr_t)object) && take_slow((uintptr_t)object, TRACE_DEALLOC_AGAIN, taken);
}

void suspects_forget_file(void) {
    memset((void *)objects, 0, sizeof objects);
}
