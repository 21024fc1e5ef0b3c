// Reference counting. Clang's document "Automatic Reference Counting" specifies most of these.
#ifndef ARCRT_OBJC_ARC_H
#define ARCRT_OBJC_ARC_H

#include <objc/objc-types.h>

OBJC_BEGIN_DECLS

id objc_retain(id object);
void objc_release(id object);
id objc_autorelease(id object);
id objc_retainAutorelease(id object);
id objc_retainBlock(id block);
id objc_storeStrong(id *variable, id value);

id objc_autoreleaseReturnValue(id object);
id objc_retainAutoreleaseReturnValue(id object);
id objc_retainAutoreleasedReturnValue(id object);
id objc_unsafeClaimAutoreleasedReturnValue(id object);

void *objc_autoreleasePoolPush(void);
void objc_autoreleasePoolPop(void *token);

id objc_initWeak(id *variable, id value);
id objc_storeWeak(id *variable, id value);
id objc_loadWeak(id *variable);
id objc_loadWeakRetained(id *variable);
void objc_copyWeak(id *destination, id *source);
void objc_moveWeak(id *destination, id *source);
void objc_destroyWeak(id *variable);

// These store and return nil where the two without "OrNil" abort, as for a deallocating object.
id objc_initWeakOrNil(id *variable, id value);
id objc_storeWeakOrNil(id *variable, id value);

// For a root class to implement its methods with. None of them looks for an override.
id _objc_rootRetain(id object);
void _objc_rootRelease(id object);
id _objc_rootAutorelease(id object);
BOOL _objc_rootTryRetain(id object);
BOOL _objc_rootReleaseWasZero(id object); // if YES, the caller sends -dealloc
BOOL _objc_rootIsDeallocating(id object);
uintptr_t _objc_rootRetainCount(id object);
void _objc_rootDealloc(id object);
void objc_clear_deallocating(id object);

// GNUstep's names for the same.
id objc_retain_fast_np(id object) OBJC_NONPORTABLE;
void objc_release_fast_np(id object) OBJC_NONPORTABLE;
BOOL objc_release_fast_no_destroy_np(id object) OBJC_NONPORTABLE;
size_t object_getRetainCount_np(id object) OBJC_NONPORTABLE;

// For a class that keeps its own count to call before -dealloc, so that weak references read nil.
// Does nothing, and returns NO, if the runtime counts the object and finds it alive.
BOOL objc_delete_weak_refs(id object) OBJC_NONPORTABLE;

// The releases that this thread's pools owe, in all or to one object.
unsigned long objc_arc_autorelease_count_np(void) OBJC_NONPORTABLE;
unsigned long objc_arc_autorelease_count_for_object_np(id object) OBJC_NONPORTABLE;

// These do nothing. Each is called just after its complaint is printed, as a place to break on.
void objc_weak_error(void);
void objc_autoreleaseNoPool(id object);
void objc_autoreleasePoolInvalid(const void *token);
void objc_overrelease_during_dealloc_error(void);

OBJC_END_DECLS

#endif
