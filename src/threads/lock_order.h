// The order in which the runtime takes its locks, and the checks that a build with assertions makes
// of it.
#ifndef ARCRT_THREADS_LOCK_ORDER_H
#define ARCRT_THREADS_LOCK_ORDER_H

#include "support/assertions.h"
#include "support/compiler.h"

#include <stdbool.h>

// A thread waits for a lock only if that comes later in this list than every lock that it holds.
// Stripes of one table are taken in order of address. try_lock() never waits, so it may come in any
// order. fork() takes every lock but the first kind, from the top down.
//
// A signal handler inherits the locks of the code that it interrupts. So it may wait only for the
// last kind, which is never held while signals can arrive.
//
// An observer's enter() may take a lock of the observer's own. That comes after LOCK_PROPERTY and
// before LOCK_WEAK_TABLE, and is not checked.
enum lock_rank {
    // The program's code runs under these (an overridden -retain, or a C++ copy constructor), and
    // may use other atomic properties. So there is no order among them.
    LOCK_PROPERTY,
    // An observer runs under this, and may look at classes, selectors and associations.
    LOCK_WEAK_TABLE,
    LOCK_SYNCHRONIZED, // the table of monitors, and not the monitors themselves
    LOCK_TRAMPOLINES,
    LOCK_REVOCABLE,
    LOCK_CLASSES,
    LOCK_SELECTORS,
    LOCK_ASSOCIATIONS,
    LOCK_SIDE_TABLE,
};

struct lock;

#ifdef WITH_ASSERTIONS

// The initializer of a struct lock. One that is left as zeros has the rank LOCK_PROPERTY.
#define LOCK_WITH_RANK(its_rank) \
    { .rank = (its_rank) }

// The first line of each function whose name ends in _no_lock: its caller holds the lock.
#define ASSERT_HELD(lock) ASSERT(lock_is_held(lock), "%s() needs the lock %s", __func__, #lock)

bool lock_is_held(const struct lock *lock); // by this thread
void lock_check_order(const struct lock *wanted);
void lock_note_taken(struct lock *lock);
void lock_note_released(struct lock *lock);

#else

#define LOCK_WITH_RANK(its_rank) \
    { .held = false }
#define ASSERT_HELD(lock) ((void)sizeof((lock)->held))
#define lock_check_order(wanted) ((void)0)
#define lock_note_taken(lock) ((void)0)
#define lock_note_released(lock) ((void)0)

#endif

// The initializer of an array of stripes, each of which has a member `lock`.
#define STRIPES_WITH_RANK(rank)                                    \
    {                                                              \
        [0 ... STRIPE_COUNT - 1] = {.lock = LOCK_WITH_RANK(rank) } \
    }

#endif
