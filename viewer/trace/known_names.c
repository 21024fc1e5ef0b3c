#include "viewer/trace/known_names.h"

#include "viewer/support/text.h"

#define GLOBS(...)          \
    (const char *const[]) { \
        __VA_ARGS__, NULL   \
    }

static const char *const *const globs[] = {
    [KNOWN_POINTER_CONTAINER] = GLOBS("NSMapTable", "NSHashTable", "NSPointerArray", "NSValue",
                                      "NSMutableData", "OFMapTable", "OFValue", "OFMutableData"),
    [KNOWN_PRIVATE_CONTAINER] = GLOBS("NSOrderedSet", "NSMapTable", "NSHashTable", "NSPointerArray",
                                      "OFMapTable", "OFList"),
    [KNOWN_OBSERVER_TOKEN] = GLOBS("GSNotification*", "OFNotificationCenterHandle"),
    [KNOWN_POOL_METHOD] = GLOBS("?\\[NSAutoreleasePool *"),
    [KNOWN_OWNING_FUNCTION] =
        GLOBS("NSAllocateObject*", "NSCopy*", "NSCreate*", "NSIncrementExtraRefCount*", "CFRetain*",
              "CFBridgingRetain*", "_Block_*", "objc_*", "class_createInstance*", "object_copy*",
              "OFAllocObject"),
    [KNOWN_FOUNDATION_FUNCTION] = GLOBS("NS*"),
    [KNOWN_EVENT_LOOP] =
        GLOBS("NSApplicationMain", "-\\[NSApplication run*", "-\\[NSRunLoop run*",
              "OFApplicationMain", "-\\[OFApplication of_run]", "-\\[OFRunLoop run*"),
    [KNOWN_TIMER_FIRING] = GLOBS("-\\[NSTimer fire]", "-\\[OFTimer fire]"),
    [KNOWN_FORWARDER] =
        GLOBS("*\\[NSObject*", "*\\[NSInvocation*", "*\\[GSFFIInvocation*", "*\\[OFObject[ (]*"),
    [KNOWN_RUNTIME_HEADER] = GLOBS("*/Foundation/NS*.h", "*/GNUstepBase/*.h", "*/ObjFW/OF*.h",
                                   "*/ObjFW/macros.h", "*/include/*objc/*.h"),
    [KNOWN_SYSTEM_FRAMEWORK] =
        GLOBS("libgnustep-*", "*/libgnustep-*", "libobjfw*", "*/libobjfw*.so*"),
};

bool is_known_as(const char *name, enum known_role role) {
    return matches_any(name, globs[role]);
}
