// What the names of a Foundation's classes, functions and files mean to an analysis. The shim
// writes its Foundation's list into the trace, as a TRACE_RECORD_NAMES, so that a reader needs to
// know no Foundation. For an older trace, which has no such record, the reader uses the two lists
// here.
#ifndef ARCTRACE_FORMAT_FOUNDATION_NAMES_H
#define ARCTRACE_FORMAT_FOUNDATION_NAMES_H

#include <stddef.h>

// The numbers are part of the format, so a new role goes at the end.
enum name_role {
    // Classes.
    NAME_POINTER_CONTAINER = 1, // keeps whatever pointers it is given, and need not retain them
    NAME_PRIVATE_CONTAINER,     // no other code has a pointer into its storage
    NAME_OBSERVER_TOKEN,        // a notification centre's record of an observer
    // Functions, and methods as in "-[NSTimer fire]".
    NAME_POOL_METHOD,
    NAME_CREATING_FUNCTION,  // its caller owns what it returns
    NAME_RETAINING_FUNCTION, // its caller gains a reference to what it is given
    NAME_FOUNDATION_FUNCTION,
    NAME_EVENT_LOOP,
    NAME_TIMER_FIRING,
    NAME_FORWARDER, // sends a message for whoever asks it to
    // Methods that send messages to the objects in a table of unretained pointers.
    NAME_NOTIFIER,
    NAME_KEY_VALUE_NOTIFIER,
    NAME_UNDOER,
    // Files.
    NAME_HEADER,
    NAME_FRAMEWORK, // a library that is no part of a program, wherever it is installed

    NAME_ROLE_LIMIT,
};

enum { MAX_FOUNDATION_NAMES = 1024 }; // in one trace

// A list of these ends with a NULL glob.
struct foundation_name {
    enum name_role role;
    const char *glob;    // for fnmatch(3), with no flags
    const char *removal; // for a table of unretained pointers: the method that takes one out
};

static const struct foundation_name gnustep_base_names[] = {
    {NAME_POINTER_CONTAINER, "NSMapTable", ""},
    {NAME_POINTER_CONTAINER, "NSHashTable", ""},
    {NAME_POINTER_CONTAINER, "NSPointerArray", ""},
    {NAME_POINTER_CONTAINER, "NSValue", ""},
    {NAME_POINTER_CONTAINER, "NSMutableData", ""},
    {NAME_PRIVATE_CONTAINER, "NSOrderedSet", ""},
    {NAME_PRIVATE_CONTAINER, "NSMapTable", ""},
    {NAME_PRIVATE_CONTAINER, "NSHashTable", ""},
    {NAME_PRIVATE_CONTAINER, "NSPointerArray", ""},
    {NAME_OBSERVER_TOKEN, "GSNotificationObserver", ""},
    {NAME_POOL_METHOD, "?\\[NSAutoreleasePool *", ""},
    {NAME_CREATING_FUNCTION, "NSAllocateObject*", ""},
    {NAME_CREATING_FUNCTION, "NSCopy*", ""},
    {NAME_CREATING_FUNCTION, "NSCreate*", ""},
    {NAME_RETAINING_FUNCTION, "NSIncrementExtraRefCount*", ""},
    {NAME_FOUNDATION_FUNCTION, "NS*", ""},
    {NAME_EVENT_LOOP, "NSApplicationMain", ""},
    {NAME_EVENT_LOOP, "-\\[NSApplication run*", ""},
    {NAME_EVENT_LOOP, "-\\[NSRunLoop run*", ""},
    {NAME_TIMER_FIRING, "-\\[NSTimer fire]", ""},
    {NAME_FORWARDER, "*\\[NSObject*", ""},
    {NAME_FORWARDER, "*\\[NSInvocation*", ""},
    {NAME_FORWARDER, "*\\[GSFFIInvocation*", ""},
    {NAME_NOTIFIER, "*\\[NSNotificationCenter*", "-removeObserver:"},
    {NAME_KEY_VALUE_NOTIFIER, "*\\[GSKVO*", "-removeObserver:forKeyPath:"},
    {NAME_KEY_VALUE_NOTIFIER, "*\\[NSKeyValue*", "-removeObserver:forKeyPath:"},
    {NAME_KEY_VALUE_NOTIFIER, "*\\[_NSKVO*", "-removeObserver:forKeyPath:"},
    {NAME_UNDOER, "*\\[NSUndoManager*", "-removeAllActionsWithTarget:"},
    {NAME_UNDOER, "*\\[PrivateUndoGroup*", "-removeAllActionsWithTarget:"},
    {NAME_HEADER, "*/Foundation/NS*.h", ""},
    {NAME_HEADER, "*/GNUstepBase/*.h", ""},
    {NAME_FRAMEWORK, "libgnustep-*", ""},
    {NAME_FRAMEWORK, "*/libgnustep-*", ""},
    {0, NULL, NULL},
};

static const struct foundation_name objfw_names[] = {
    {NAME_POINTER_CONTAINER, "OFMapTable", ""},
    {NAME_POINTER_CONTAINER, "OFValue", ""},
    {NAME_POINTER_CONTAINER, "OFMutableData", ""},
    {NAME_PRIVATE_CONTAINER, "OFMapTable", ""},
    {NAME_PRIVATE_CONTAINER, "OFList", ""},
    {NAME_OBSERVER_TOKEN, "OFNotificationCenterHandle", ""},
    {NAME_CREATING_FUNCTION, "OFAllocObject", ""},
    {NAME_EVENT_LOOP, "OFApplicationMain", ""},
    {NAME_EVENT_LOOP, "-\\[OFApplication of_run]", ""},
    {NAME_EVENT_LOOP, "-\\[OFRunLoop run*", ""},
    {NAME_TIMER_FIRING, "-\\[OFTimer fire]", ""},
    {NAME_FORWARDER, "*\\[OFObject[ (]*", ""},
    {NAME_NOTIFIER, "*\\[OFNotificationCenter*", "-removeObserver:selector:name:object:"},
    {NAME_HEADER, "*/ObjFW/OF*.h", ""},
    {NAME_HEADER, "*/ObjFW/macros.h", ""},
    {NAME_FRAMEWORK, "libobjfw*", ""},
    {NAME_FRAMEWORK, "*/libobjfw*.so*", ""},
    {0, NULL, NULL},
};

#endif
