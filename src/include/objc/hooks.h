// Variables through which a Foundation takes part in the runtime's work. All begin as NULL.
#ifndef ARCRT_HOOKS_H
#define ARCRT_HOOKS_H

#include <objc/slot.h>

OBJC_BEGIN_DECLS

struct objc_category;

// Asked by objc_getClass() for a class that is not loaded.
extern Class (*_objc_lookup_class)(const char *name);

// Told of each class (with a NULL category) and each category that is loaded.
extern void (*_objc_load_callback)(Class cls, struct objc_category *category);

// Asked first about a message that has no method, for another receiver or nil. While it is set,
// the runtime leaves +resolveInstanceMethod: and -forwardingTargetForSelector: to it.
extern id (*objc_proxy_lookup)(id receiver, SEL selector);

// Asked next, in this order, for a function that handles the message.
extern IMP (*__objc_msg_forward2)(id receiver, SEL selector);
extern struct objc_slot *(*__objc_msg_forward3)(id receiver, SEL selector);

// Called with an exception that nothing catches.
extern void (*_objc_unexpected_exception)(id exception);

// Names a class whose +exceptionWithForeignException: wraps another language's exception, so that
// @catch can take it. The wrapper owns the exception, and is sent -rethrow when it is thrown.
extern Class (*_objc_class_for_boxing_foreign_exception)(int64_t exception_class);

// Asked by a weak load of an object that overrides -retain or -release: nil if it is dying.
extern id (*_objc_weak_load)(id object);

// Never called: as on Apple's runtime, a selector's name alone chooses the method.
extern IMP (*_objc_selector_type_mismatch2)(Class cls, SEL selector, struct objc_slot2 *found);
extern struct objc_slot *(*_objc_selector_type_mismatch)(Class cls, SEL selector,
                                                         struct objc_slot *found);

// Returns ENOTSUP: message sends cannot be hooked.
typedef IMP (*objc_tracing_hook)(id, SEL, IMP, int, void *);
int objc_registerTracingHook(SEL selector, objc_tracing_hook hook);

OBJC_END_DECLS

#endif
