// GNUstep's interface for callers that cache a method themselves.
#ifndef ARCRT_SLOT_H
#define ARCRT_SLOT_H

#include <objc/message.h>

OBJC_BEGIN_DECLS

// A slot follows changes to its method's implementation. It is the right slot for a class while
// objc_method_cache_version equals the version that came with it. Version 0 means do not keep it.
struct objc_slot2 {
    IMP method;
};

extern uint64_t objc_method_cache_version;

struct objc_slot2 *objc_get_slot2(Class cls, SEL selector, uint64_t *version) OBJC_NONPORTABLE;
struct objc_slot2 *objc_slot_lookup_version(id *receiver, SEL selector,
                                            uint64_t *version) OBJC_NONPORTABLE;

// The older form, which lasts until the thread's next lookup.
struct objc_slot {
    Class owner;
    Class cachedFor;
    const char *types;
    int version;
    IMP method;
    SEL selector;
};

struct objc_slot *objc_get_slot(Class cls, SEL selector) OBJC_NONPORTABLE;
struct objc_slot *objc_msg_lookup_sender(id *receiver, SEL selector, id sender) OBJC_NONPORTABLE;
struct objc_slot *objc_slot_lookup_super(struct objc_super *super, SEL selector) OBJC_NONPORTABLE;
struct objc_slot2 *objc_slot_lookup_super2(struct objc_super *super, SEL selector) OBJC_NONPORTABLE;

OBJC_END_DECLS

#endif
