// Sending messages. Cast a function to the method's own type before calling it.
#ifndef ARCRT_MESSAGE_H
#define ARCRT_MESSAGE_H

#include <objc/objc-types.h>

#ifndef __GNUSTEP_MSGSEND__
#define __GNUSTEP_MSGSEND__
#endif

OBJC_BEGIN_DECLS

struct objc_super {
    OBJC_UNRETAINED id receiver;
    Class super_class; // where the search begins
};

id objc_msgSend(id self, SEL selector, ...);
void objc_msgSend_stret(id self, SEL selector, ...);        // for a result returned in memory
long double objc_msgSend_fpret(id self, SEL selector, ...); // for a long double

// The same for a message to super, but slow. Clang calls objc_msg_lookup_super() instead.
id objc_msgSendSuper(struct objc_super *super, SEL selector, ...);
void objc_msgSendSuper_stret(struct objc_super *super, SEL selector, ...);

// As a method's implementation, these forward the message.
id _objc_msgForward(id self, SEL selector, ...);
void _objc_msgForward_stret(id self, SEL selector, ...);

// These give the function that a send would call. The second may change the receiver.
IMP objc_msg_lookup(id receiver, SEL selector) OBJC_NONPORTABLE;
IMP objc_msg_lookup2(id *receiver, SEL selector) OBJC_NONPORTABLE;
IMP objc_msg_lookup_super(struct objc_super *super, SEL selector) OBJC_NONPORTABLE;

OBJC_END_DECLS

#endif
