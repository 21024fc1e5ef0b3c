#include "preload/adapters/life.h"

#include "preload/options/options.h"

_Atomic(SEL) dealloc_selector;

enum release_outcome life_release_weakly_referenced(const struct counter *counter, id object,
                                                    bool watches_return) {
    WEAK_LOCK_SCOPE();
    enum release_outcome outcome = life_release_locking(counter, object, watches_return, true);
    if (outcome == FIRST_DEALLOC)
        weak_record_death(object);
    return outcome;
}

// A second -dealloc does no harm if the first returns without touching the object again. Under
// ARCTRACE_ON_ERROR=continue that is not risked: if the adapter will see the first return, the
// release is postponed until then.
enum release_outcome life_dealloc_again(id object, Class cls, unsigned flags) {
    ASSERT_OBJECT_LOCKED(object);
    bool waits = options.continue_on_error && shadow_bits(shadow_of(object)) & RETURN_IS_WATCHED;
    record_fault(TRACE_RELEASE_WHILE_DYING,
                 &(struct trace_event){.flags = flags | (waits ? 0 : TRACE_DEALLOC_AGAIN)},
                 &(struct subject){object, cls, 0});
    if (waits)
        postpone_release(object);
    return waits ? NO_DEALLOC : OTHER_DEALLOC;
}
