#include "viewer/trace/known_names.h"

#include "viewer/support/text.h"

#define GLOBS(...)          \
    (const char *const[]) { \
        __VA_ARGS__, NULL   \
    }

static const char *const *const globs[] = {
    [KNOWN_POINTER_CONTAINER] =
        GLOBS("NSMapTable", "NSHashTable", "NSPointerArray", "NSValue", "NSMutableData"),
    [KNOWN_PRIVATE_CONTAINER] =
        GLOBS("NSOrderedSet", "NSMapTable", "NSHashTable", "NSPointerArray"),
    [KNOWN_OBSERVER_TOKEN] = GLOBS("GSNotification*"),
    [KNOWN_POOL_METHOD] = GLOBS("?\\[NSAutoreleasePool *"),
    [KNOWN_OWNING_FUNCTION] =
        GLOBS("NSAllocateObject*", "NSCopy*", "NSCreate*", "NSIncrementExtraRefCount*", "CFRetain*",
              "CFBridgingRetain*", "_Block_*", "objc_*", "class_createInstance*", "object_copy*"),
    [KNOWN_FOUNDATION_FUNCTION] = GLOBS("NS*"),
    [KNOWN_EVENT_LOOP] = GLOBS("NSApplicationMain", "-\\[NSApplication run*", "-\\[NSRunLoop run*"),
    [KNOWN_TIMER_FIRING] = GLOBS("-\\[NSTimer fire]"),
    [KNOWN_FORWARDER] = GLOBS("*\\[NSObject*", "*\\[NSInvocation*", "*\\[GSFFIInvocation*"),
    [KNOWN_RUNTIME_HEADER] =
        GLOBS("*/Foundation/NS*.h", "*/GNUstepBase/*.h", "*/include/*objc/*.h"),
    [KNOWN_SYSTEM_FRAMEWORK] = GLOBS("libgnustep-*", "*/libgnustep-*"),
};

bool is_known_as(const char *name, enum known_role role) {
    return matches_any(name, globs[role]);
}
