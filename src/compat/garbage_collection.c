// <objc/objc-auto.h>, the interface to a garbage collector. There is none, so each function does
// nothing, or is a plain load or store.
#include <objc/objc-auto.h>
#include <objc/runtime.h>

#include <string.h>

#define ALIAS(name, original) extern __typeof__(original) name __attribute__((alias(#original)))

BOOL objc_collectingEnabled(void) {
    return NO;
}
ALIAS(objc_collecting_enabled, objc_collectingEnabled);

BOOL objc_is_finalized(void *pointer) {
    (void)pointer;
    return NO;
}

void objc_collect(unsigned long options) {
    (void)options;
}
ALIAS(objc_clear_stack, objc_collect);
ALIAS(objc_set_collection_ratio, objc_collect);
ALIAS(objc_set_collection_threshold, objc_collect);

void objc_finalizeOnMainThread(Class cls) {
    (void)cls;
}

void objc_startCollectorThread(void) {}
ALIAS(objc_registerThreadWithCollector, objc_startCollectorThread);
ALIAS(objc_unregisterThreadWithCollector, objc_startCollectorThread);
ALIAS(objc_assertRegisteredThreadWithCollector, objc_startCollectorThread);

id objc_assign_global(id value, id *place) {
    return *place = value;
}
ALIAS(objc_assign_strongCast, objc_assign_global);
ALIAS(objc_assign_weak, objc_assign_global);

id objc_assign_ivar(id value, id object, ptrdiff_t offset) {
    return objc_assign_global(value, (id *)((char *)object + offset));
}

id objc_read_weak(id *place) {
    return *place;
}

void *objc_memmove_collectable(void *destination, const void *source, size_t size) {
    return memmove(destination, source, size);
}

id objc_allocate_object(Class cls, int extra_bytes) {
    return class_createInstance(cls, extra_bytes);
}

BOOL objc_atomicCompareAndSwapPtr(id expected, id desired, volatile id *place) {
    return __sync_bool_compare_and_swap(place, expected, desired);
}
ALIAS(objc_atomicCompareAndSwapPtrBarrier, objc_atomicCompareAndSwapPtr);
ALIAS(objc_atomicCompareAndSwapGlobal, objc_atomicCompareAndSwapPtr);
ALIAS(objc_atomicCompareAndSwapGlobalBarrier, objc_atomicCompareAndSwapPtr);
ALIAS(objc_atomicCompareAndSwapInstanceVariable, objc_atomicCompareAndSwapPtr);
ALIAS(objc_atomicCompareAndSwapInstanceVariableBarrier, objc_atomicCompareAndSwapPtr);
