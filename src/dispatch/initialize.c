// +initialize. One thread runs it, and may use the class meanwhile. Other threads must wait. The
// class's cache stays empty until +initialize is over, so each of their sends misses, and ends up
// here.
#include "dispatch/lookup.h"

#include "support/allocate.h"

#include <pthread.h>
#include <stdlib.h>

// A class whose +initialize has begun, and that is not yet marked as initialized.
struct initialization {
    Class cls;
    pthread_t thread;
    bool has_returned;
    struct initialization *next;
};

static struct initialization *in_progress; // guarded by class_lock

static struct initialization *find_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    struct initialization *initialization = in_progress;
    while (initialization && initialization->cls != cls)
        initialization = initialization->next;
    return initialization;
}

// Marks as initialized each class whose +initialize has returned, unless its superclass's is still
// running. That happens with
//
//   + (void)initialize { [Subclass self]; ... }
//
// and another thread that used Subclass then would find its superclass half set up.
static void publish_finished_no_lock(void) {
    ASSERT_HELD(&class_lock);
    for (struct initialization **link = &in_progress; *link;) {
        struct initialization *initialization = *link;
        if (!initialization->has_returned || find_no_lock(initialization->cls->superclass)) {
            link = &initialization->next;
            continue;
        }
        ASSERT(!class_has(initialization->cls, CLASS_META | CLASS_INITIALIZED),
               "+initialize runs once for a class and its metaclass");
        class_set_no_lock(initialization->cls, CLASS_INITIALIZED);
        class_set_no_lock(initialization->cls->isa, CLASS_INITIALIZED);
        *link = initialization->next;
        free(initialization);
        link = &in_progress;
    }
}

static void finish(struct initialization *const *initialization) {
    if (!*initialization)
        return;
    HOLD(&class_lock);
    (*initialization)->has_returned = true;
    publish_finished_no_lock();
}

// Makes this thread the one that runs +initialize, or waits for the thread that does. Returns NULL
// if the class is initialized, or this thread is already inside its +initialize.
static struct initialization *begin_or_wait(Class cls) {
    for (unsigned attempt = 0;; back_off(attempt++)) {
        HOLD(&class_lock);
        struct initialization *initialization = find_no_lock(cls);
        if (class_has(cls, CLASS_INITIALIZED) ||
            (initialization && pthread_equal(initialization->thread, pthread_self())))
            return NULL;
        if (!initialization) {
            initialization = allocate(sizeof *initialization);
            *initialization = (struct initialization){cls, pthread_self(), false, in_progress};
            return in_progress = initialization;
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
    struct initialization *initialization ON_EXIT(finish) = begin_or_wait(cls);
    if (!initialization || class_has(cls, CLASS_HIDDEN))
        return;
    Method initialize = lookup_method(cls->isa, KNOWN(SEL_INITIALIZE));
    if (initialize)
        CAST_FUNCTION(void (*)(Class, SEL), method_imp(initialize))(cls, KNOWN(SEL_INITIALIZE));
}

// The child has no thread to finish what others began, so it goes on with those classes as they
// are.
void initialize_at_fork(enum fork_phase phase) {
    if (phase == FORK_CHILD) {
        for (struct initialization *initialization = in_progress; initialization;
             initialization = initialization->next)
            initialization->has_returned |= !pthread_equal(initialization->thread, pthread_self());
        publish_finished_no_lock();
    }
    lock_across_fork(&class_lock, phase);
}

void objc_send_initialize(id object) {
    Class cls = object ? class_of(object) : Nil;
    if (cls)
        class_initialize(cls);
}
