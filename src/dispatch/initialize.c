// +initialize. One thread runs it, and may use the class meanwhile. Others wait, which they can be
// made to do because a class's cache stays empty until it is over.
#include "dispatch/lookup.h"

#include "support/allocate.h"

#include <pthread.h>
#include <stdlib.h>

// A class whose +initialize has begun, and that is not yet marked as initialized.
struct claim {
    Class cls;
    pthread_t thread;
    bool has_returned;
    struct claim *next;
};

static struct claim *claims; // guarded by class_lock

static struct claim *claim_on_no_lock(Class cls) {
    struct claim *claim = claims;
    while (claim && claim->cls != cls)
        claim = claim->next;
    return claim;
}

// A class that is initialized from within its superclass's +initialize is not opened to other
// threads until that is over too.
static void publish_finished_no_lock(void) {
    for (struct claim **link = &claims; *link;) {
        struct claim *claim = *link;
        if (!claim->has_returned || claim_on_no_lock(claim->cls->superclass)) {
            link = &claim->next;
            continue;
        }
        class_set_no_lock(claim->cls, CLASS_INITIALIZED);
        class_set_no_lock(claim->cls->isa, CLASS_INITIALIZED);
        *link = claim->next;
        free(claim);
        link = &claims;
    }
}

static void finish(struct claim *const *claim) {
    if (!*claim)
        return;
    HOLD(&class_lock);
    (*claim)->has_returned = true;
    publish_finished_no_lock();
}

// Returns NULL if there is nothing for this thread to do.
static struct claim *claim_or_wait(Class cls) {
    for (unsigned attempt = 0;; back_off(attempt++)) {
        HOLD(&class_lock);
        struct claim *claim = claim_on_no_lock(cls);
        if (class_has(cls, CLASS_INITIALIZED) ||
            (claim && pthread_equal(claim->thread, pthread_self())))
            return NULL;
        if (!claim) {
            claim = allocate(sizeof *claim);
            *claim = (struct claim){cls, pthread_self(), false, claims};
            return claims = claim;
        }
    }
}

void class_initialize(Class cls) {
    if (class_has(cls, CLASS_INITIALIZED))
        return;
    if (class_has(cls, CLASS_META))
        cls = cls->described;
    if (cls->superclass)
        class_initialize(cls->superclass);

    // As in objc4, a class whose +initialize throws counts as initialized.
    struct claim *claim ON_EXIT(finish) = claim_or_wait(cls);
    if (!claim || class_has(cls, CLASS_HIDDEN))
        return;
    Method initialize = lookup_method(cls->isa, KNOWN(SEL_INITIALIZE));
    if (initialize)
        CAST_FUNCTION(void (*)(Class, SEL), method_imp(initialize))(cls, KNOWN(SEL_INITIALIZE));
}

// The child has no thread to finish what others began, so it goes on with those classes as they
// are.
void initialize_at_fork(enum fork_phase phase) {
    if (phase == FORK_CHILD) {
        for (struct claim *claim = claims; claim; claim = claim->next)
            claim->has_returned |= !pthread_equal(claim->thread, pthread_self());
        publish_finished_no_lock();
    }
    lock_across_fork(&class_lock, phase);
}

void objc_send_initialize(id object) {
    Class cls = object ? class_of(object) : Nil;
    if (cls)
        class_initialize(cls);
}
