// Only a build with assertions (assertion.h) keeps track of which locks a thread holds. If a
// program leaves a hook by longjmp from a signal handler, its thread does still hold that hook's
// locks, and such a build may abort for it.
#ifndef ARCTRACE_SUPPORT_LOCK_ORDER_H
#define ARCTRACE_SUPPORT_LOCK_ORDER_H

#include "preload/support/assertion.h"

// Before all these come the locks that a hook's caller may hold: the program's, the loader's, the
// runtime's and Foundation's.
enum shim_lock {
    LOCK_WEAK,       // adapters/weak/table.h
    LOCK_OBJECT,     // any object's: record/thread.h
    LOCK_SIDE_TABLE, // adapters/side_table.h
    LOCK_MALLOC,     // never noted as held, but checked where the shim calls malloc or free
    LOCK_RECORDER,   // os/guard.h
    LOCK_KINDS,
};

#define AT_THIS_LINE(check, lock) (ASSERTIONS_ARE_ON ? check(lock, __FILE__, __LINE__) : (void)0)

// Around each lock's use: the first before it is taken, which checks the order, and the second
// after it is released.
#define NOTE_LOCKING(lock) AT_THIS_LINE(lock_order_note_locking, lock)
#define NOTE_UNLOCKED(lock) AT_THIS_LINE(lock_order_note_unlocked, lock)

// This thread holds the lock.
#define ASSERT_LOCKED(lock) AT_THIS_LINE(lock_order_assert_locked, lock)

// This thread holds no lock that comes after that one. In a signal handler, the locks of the code
// that it interrupted do not count: the shim has no say in where a signal lands.
#define ASSERT_MAY_LOCK(lock) AT_THIS_LINE(lock_order_assert_may_lock, lock)

// Before a call into code that may take any of the program's or the runtime's locks. Of the shim's,
// only the weak lock may be held across one.
#define ASSERT_MAY_CALL_OUT() ASSERT_MAY_LOCK(LOCK_WEAK)

void lock_order_note_locking(enum shim_lock lock, const char *file, int line);
void lock_order_note_unlocked(enum shim_lock lock, const char *file, int line);
void lock_order_assert_locked(enum shim_lock lock, const char *file, int line);
void lock_order_assert_may_lock(enum shim_lock lock, const char *file, int line);

#endif
