// What the shim keeps about each object, beside the heap: a 16-bit cell for every 16 bytes of the
// address space. Cells are mapped a region at a time, for 64 MB of addresses, when first needed.
//
//   bits 15-8: the tag of the lane that locked it last | 7: locked | 6-2: flags | 1-0: state
//
// The cell is also the object's lock, so threads that share no object share no lock. Without one:
//   1. Thread A retains an object, and its count goes to 2.
//   2. Thread B releases it, its count goes to 1, and B writes its event.
//   3. A writes its event. The trace now has the release first, and counts that do not add up.
// So a change of count and its event are made under the lock, which object_lock() in thread.h
// takes.
//
// Memory order: locking is a compare-and-swap with acquire order, and unlocking a store with
// release order, so each holder sees all that the last one did. Only the holder writes to a locked
// cell, so its changes are relaxed loads and stores. A relaxed read with no lock tells the state at
// some recent moment; a caller that acts on the state of a shared object reads it again under the
// lock.
//
// Two cases go without that protection: a signal handler on the object that its thread is locking
// or has locked (lock_nested() in thread.c), and a lock that is stolen (shadow_lock_slow()).
#ifndef ARCTRACE_RECORD_SHADOW_H
#define ARCTRACE_RECORD_SHADOW_H

#include "preload/arch/arch.h"
#include "preload/support/assertion.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/single_threaded.h>

typedef _Atomic uint16_t shadow_cell;

enum shadow_bits {
    SHADOW_UNKNOWN = 0, // no object, one that is never counted, or one that has been freed
    SHADOW_LIVE = 1,
    SHADOW_DYING = 2,               // from its last release until it is freed
    SHADOW_DEAD = 3,                // a zombie in quarantine
    SHADOW_STATE = 3,               // the mask of those four
    SHADOW_ODD_WORD = 1 << 2,       // the object starts 8 bytes into the 16
    SHADOW_EXPECTED_FREED = 1 << 3, // it was given to arctrace_expect_freed()
    SHADOW_FOR_ADAPTER = 1 << 4,    // the adapter will see -dealloc return (adapters/life.h)
    SHADOW_RETAINED_DYING = 1 << 5, // while dying: it has been retained, or released too often
    // The same bit, while live: it is no leak, for it outlived its -dealloc, as in a cache, or was
    // autoreleased while pools were disabled.
    SHADOW_KEPT = 1 << 5,
    SHADOW_WEAKLY_REFERENCED = 1 << 6, // it has been in the table of adapters/weak
    SHADOW_OBJECT_BITS = (1 << 7) - 1,
    SHADOW_LOCKED = 1 << 7,
    SHADOW_TAG_SHIFT = 8, // see order_after_lane() in thread.c
};

enum { SHADOW_ADDRESS_BITS = ARCH_ADDRESS_BITS, SHADOW_REGION_BITS = 26, SHADOW_GRAIN_BITS = 4 };
enum { SHADOW_REGIONS = 1 << (SHADOW_ADDRESS_BITS - SHADOW_REGION_BITS) };
enum { SHADOW_REGION_CELLS = 1 << (SHADOW_REGION_BITS - SHADOW_GRAIN_BITS) };

// An entry is set once, under the recorder's lock, and read with acquire order and no lock.
extern INTERNAL shadow_cell *_Atomic *shadow_regions;

// After a region's cells comes a 32-bit word for each, which births.h fills. An object in the last
// cell uses one word more, hence the spare page.
enum {
    SHADOW_REGION_BYTES =
        SHADOW_REGION_CELLS * (sizeof(shadow_cell) + sizeof(uint32_t)) + MIN_PAGE_BYTES
};

bool shadow_start(void);
shadow_cell *shadow_cell_slow(uintptr_t address);

// NULL if no object has ever been near the address.
ALWAYS_INLINE shadow_cell *shadow_find(uintptr_t address) {
    shadow_cell *region = atomic_load_explicit(
        &shadow_regions[(address >> SHADOW_REGION_BITS) % SHADOW_REGIONS], memory_order_acquire);
    return LIKELY(region) ? &region[(address >> SHADOW_GRAIN_BITS) % SHADOW_REGION_CELLS] : NULL;
}

// Never NULL: out of memory, it stops the recording and gives a dummy cell.
ALWAYS_INLINE shadow_cell *shadow_of(const void *object) {
    shadow_cell *cell = shadow_find((uintptr_t)object);
    return LIKELY(cell) ? cell : shadow_cell_slow((uintptr_t)object);
}

ALWAYS_INLINE unsigned shadow_bits(const shadow_cell *cell) {
    return atomic_load_explicit(cell, memory_order_relaxed);
}

// For the lock's holder.
ALWAYS_INLINE void shadow_change(shadow_cell *cell, unsigned clear, unsigned set) {
    ASSERT((clear | set) <= SHADOW_OBJECT_BITS, "a change of state leaves the cell's lock alone");
    atomic_store_explicit(cell, (uint16_t)((shadow_bits(cell) & ~clear) | set),
                          memory_order_relaxed);
}

// For the lock's holder: replaces the state and all the flags. With one thread there is no lock bit
// or tag to keep, so it saves loading a cell that is seldom in the cache.
ALWAYS_INLINE void shadow_reset(shadow_cell *cell, unsigned bits) {
    if (LIKELY(__libc_single_threaded))
        atomic_store_explicit(cell, (uint16_t)bits, memory_order_relaxed);
    else
        shadow_change(cell, SHADOW_OBJECT_BITS, bits);
}

ALWAYS_INLINE unsigned shadow_odd_word(const void *object) {
    return (uintptr_t)object & sizeof(void *) ? SHADOW_ODD_WORD : 0;
}

// The state of the object that starts exactly here. It takes any word, such as a tagged pointer or
// a number, and needs no lock.
ALWAYS_INLINE unsigned shadow_state(const void *word) {
    uintptr_t address = (uintptr_t)word;
    shadow_cell *cell =
        address % sizeof word || address >> SHADOW_ADDRESS_BITS ? NULL : shadow_find(address);
    unsigned bits = cell ? shadow_bits(cell) : 0;
    return (bits & SHADOW_ODD_WORD) == shadow_odd_word(word) ? bits & SHADOW_STATE : SHADOW_UNKNOWN;
}

// Waits for the lock, and returns the cell's bits from before. A holder may never unlock, if it
// left a signal handler by longjmp, so after two seconds the lock is stolen. The trace counts each
// theft. A holder that was only slow is not told: it goes on beside the thief, and its unlock ends
// the thief's lock too.
unsigned shadow_lock_slow(shadow_cell *cell, unsigned tag);

// Returns the tag that the cell had before.
ALWAYS_INLINE unsigned shadow_lock(shadow_cell *cell, unsigned tag) {
    ASSERT(tag <= UINT16_MAX >> SHADOW_TAG_SHIFT, "a lane's tag fits in a cell");
    uint16_t bits = (uint16_t)(shadow_bits(cell) & ~(unsigned)SHADOW_LOCKED);
    unsigned locked = (bits & SHADOW_OBJECT_BITS) | SHADOW_LOCKED | tag << SHADOW_TAG_SHIFT;
    if (LIKELY(atomic_compare_exchange_strong_explicit(cell, &bits, (uint16_t)locked,
                                                       memory_order_acquire, memory_order_relaxed)))
        return bits >> SHADOW_TAG_SHIFT;
    return shadow_lock_slow(cell, tag) >> SHADOW_TAG_SHIFT;
}

ALWAYS_INLINE void shadow_unlock(shadow_cell *cell) {
    atomic_store_explicit(cell, (uint16_t)(shadow_bits(cell) & ~(unsigned)SHADOW_LOCKED),
                          memory_order_release);
}

// Called before the first object, if objects are to lie close together in the shim's own memory
// (adapters/gnustep/slabs.h), and not scattered over malloc's heap.
void shadow_expect_packed_objects(void);

// Visits the objects that are live or dying, by address. written_pages_open() has been called.
void shadow_for_each_live(void (*visit)(const void *object));

#endif
