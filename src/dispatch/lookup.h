// Finding the method for a message, and sending the runtime's own messages.
#ifndef ARCRT_DISPATCH_LOOKUP_H
#define ARCRT_DISPATCH_LOOKUP_H

#include "dispatch/cache.h"
#include "memory/isa.h"

// The class's own or inherited method, or NULL. Runs no code of the program.
Method lookup_method(Class cls, SEL selector);

// The same, but first lets the class's +resolveInstanceMethod: or +resolveClassMethod: add it.
Method lookup_resolving(Class cls, SEL selector);

// For send.S. These return the function to call on *receiver, or NULL for a result of zero.
IMP lookup_for_send(id *receiver, SEL selector);
IMP lookup_for_forwarding(id *receiver, SEL selector);
// These find a struct objc_super's address in *receiver, and put its receiver there.
IMP lookup_for_super(id *receiver, SEL selector);
IMP lookup_for_super_stret(id *receiver, SEL selector);

// initialize.c. Returns once +initialize is over, or if this thread is inside it.
void class_initialize(Class cls);
void initialize_at_fork(enum fork_phase phase);

// GCC warns of a direct call of objc_msgSend through a cast, but not if the pointer comes from
// here.
ALWAYS_INLINE IMP message_sender(void) {
    return objc_msgSend;
}

// Sends the selector `known`, of enum known_selector, to a method that returns the type `result`.
#define SEND(result, receiver, known) \
    CAST_FUNCTION(result (*)(id, SEL), message_sender())((id)(receiver), KNOWN(known))

#define SEND_WITH(result, receiver, known, argument)                           \
    CAST_FUNCTION(result (*)(id, SEL, __typeof__(argument)), message_sender()) \
    ((id)(receiver), KNOWN(known), argument)

#endif
