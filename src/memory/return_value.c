// Under ARC a function that returns an object ends with objc_autoreleaseReturnValue(), and its
// caller goes on with a claim, such as objc_retainAutoreleasedReturnValue(). The autorelease and
// the retain cancel out. So the callee reads its caller's code, and if a claim comes next it leaves
// an offer, a thread-local note of the object, instead of autoreleasing. The claim finds the offer,
// and does not retain.
//
// Only a signal handler can run between the two. So a thread's offers are a small stack, and each
// names the caller's stack pointer: a handler makes and takes its own, and cannot take another's.
#include "memory/return_value.h"

#include "dispatch/lookup.h"
#include "memory/retain.h"
#include "memory/zombie.h"

enum {
    OFFER_LIMIT = 4,
    // Room for the frame of a preloaded library that wraps the claim. A signal's frame is larger.
    WRAPPER_FRAME_LIMIT = 512,
};

struct offer {
    id object;
    const char *stack_pointer;
};

// The stack wraps around, because a handler that leaves by longjmp() strands the offer that it
// interrupted, and such offers would fill it.
static THREAD_LOCAL struct offer offers[OFFER_LIMIT];
static THREAD_LOCAL unsigned offer_depth;

// A class that is not yet loaded, or not yet registered, is left for its first message.
COLD void initialize_returned(Class cls) {
    Class described = class_has(cls, CLASS_META) ? cls->described : cls;
    if (class_has(cls, CLASS_REALIZED) && !class_has(described, CLASS_UNDER_CONSTRUCTION))
        class_initialize(cls);
}

void offer_return_value(id object, const void *stack_pointer) {
    struct offer *offer = &offers[++offer_depth % OFFER_LIMIT];
    signal_fence();
    // The slot may still have the stack pointer of an earlier handler's offer. If the object were
    // stored first, a handler that ran now at that same depth could take the pair for its own.
    offer->stack_pointer = stack_pointer;
    signal_fence();
    offer->object = object;
}

// Whether the enclosing function is called from the frame to which the offer was made. A claim
// by a tail call comes from a little higher, as that frame has been popped.
ALWAYS_INLINE bool is_for_caller(const struct offer *offer) {
    uintptr_t highest = (uintptr_t)offer->stack_pointer + ARCH_TAIL_CLAIM_FRAME_LIMIT;
    return highest - (uintptr_t)arch_callers_stack_pointer() <=
           ARCH_TAIL_CLAIM_FRAME_LIMIT + WRAPPER_FRAME_LIMIT;
}

ALWAYS_INLINE bool take_offer(id object) {
    struct offer *offer = &offers[offer_depth % OFFER_LIMIT];
    if (!object || offer->object != object || !is_for_caller(offer))
        return false;
    offer->object = nil;
    signal_fence();
    offer_depth--;

    if (is_observed() && is_counted(object)) {
        struct arcrt_event event;
        if (class_has(class_of(object), CLASS_ZOMBIE))
            zombie_was_messaged(object, "retain");
        else
            report(&event, ARCRT_RETURN_HANDOFF, object);
    }
    return true;
}

NAMED_FRAME id objc_autoreleaseReturnValue(id object) {
    return return_autoreleased(object);
}

// The callee does not own `object`. If the caller wants no reference either, nothing need be done.
NAMED_FRAME id objc_retainAutoreleaseReturnValue(id object) {
    if (!is_pointer(object))
        return object;
    enum claim claim = prepare_return(object);
    return claim == CLAIM_UNRETAINED ? object : offer_or_autorelease(retain(object), claim);
}

NAMED_FRAME id objc_retainAutoreleasedReturnValue(id object) {
    return take_offer(object) ? object : retain(object);
}

NAMED_FRAME id objc_unsafeClaimAutoreleasedReturnValue(id object) {
    if (take_offer(object))
        objc_release(object);
    return object;
}
