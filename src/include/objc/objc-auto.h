// The interface of a garbage collector. There is none, so these do only what is left without one.
#ifndef ARCRT_OBJC_AUTO_H
#define ARCRT_OBJC_AUTO_H

#include <objc/objc-types.h>

OBJC_BEGIN_DECLS

enum {
    OBJC_RATIO_COLLECTION = 0,
    OBJC_GENERATIONAL_COLLECTION = 1,
    OBJC_FULL_COLLECTION = 2,
    OBJC_EXHAUSTIVE_COLLECTION = 3,
    OBJC_COLLECT_IF_NEEDED = 1 << 3,
    OBJC_WAIT_UNTIL_DONE = 1 << 4,
};

enum { OBJC_CLEAR_RESIDENT_STACK = 1 };

// These return NO.
BOOL objc_collectingEnabled(void);
BOOL objc_collecting_enabled(void);
BOOL objc_is_finalized(void *pointer);

// These do nothing.
void objc_collect(unsigned long options);
void objc_clear_stack(unsigned long options);
void objc_set_collection_ratio(size_t ratio);
void objc_set_collection_threshold(size_t threshold);
void objc_finalizeOnMainThread(Class cls);
void objc_startCollectorThread(void);
void objc_registerThreadWithCollector(void);
void objc_unregisterThreadWithCollector(void);
void objc_assertRegisteredThreadWithCollector(void);

// These store, load and move with no barrier.
id objc_assign_strongCast(id value, id *place);
id objc_assign_global(id value, id *place);
id objc_assign_weak(id value, id *place);
id objc_assign_ivar(id value, id object, ptrdiff_t offset);
id objc_read_weak(id *place);
void *objc_memmove_collectable(void *destination, const void *source, size_t size);
id objc_allocate_object(Class cls, int extra_bytes);

// These are all one compare-and-swap, with a full barrier.
BOOL objc_atomicCompareAndSwapPtr(id expected, id desired, volatile id *place);
BOOL objc_atomicCompareAndSwapPtrBarrier(id expected, id desired, volatile id *place);
BOOL objc_atomicCompareAndSwapGlobal(id expected, id desired, volatile id *place);
BOOL objc_atomicCompareAndSwapGlobalBarrier(id expected, id desired, volatile id *place);
BOOL objc_atomicCompareAndSwapInstanceVariable(id expected, id desired, volatile id *place);
BOOL objc_atomicCompareAndSwapInstanceVariableBarrier(id expected, id desired, volatile id *place);

OBJC_END_DECLS

#endif
