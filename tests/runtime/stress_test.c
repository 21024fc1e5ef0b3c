// Threads race on weak variables, side tables, associations and caches. `make check-tsan` builds
// this together with the runtime under ThreadSanitizer. It is C, which every compiler can sanitize,
// and calls methods through objc_msg_lookup(), as the sanitizer cannot see into assembly.
#include <objc/objc-arc.h>
#include <objc/objc-sync.h>
#include <objc/runtime.h>

#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

enum { THREADS = 4, SLOTS = 8, ALIVE = 0x5eed };

#define AS_IMP(function) ((IMP)(void (*)(void))(function))

struct subject {
    Class isa;
    int state; // plain, so that the sanitizer sees any use that races with -dealloc
    long under_monitor;
};

id objc_getProperty(id self, SEL selector, ptrdiff_t offset, BOOL is_atomic);
void objc_setProperty_atomic(id self, SEL selector, id value, ptrdiff_t offset);

static Class subject_class;
static atomic_long living, mistakes;
static id shared;
static id variables[SLOTS];

static void expect(int condition) {
    mistakes += !condition;
}

static void dealloc(struct subject *self) {
    expect(self->state == ALIVE);
    self->state = 0;
    living--;
    _objc_rootDealloc((id)self);
}

static id new_subject(void) {
    struct subject *subject =
        (struct subject *)class_createInstance(subject_class, sizeof *subject);
    subject->state = ALIVE;
    living++;
    return (id)subject;
}

static void expect_alive_or_nil(id object) {
    expect(!object || ((struct subject *)object)->state == ALIVE);
}

struct worker {
    pthread_t thread;
    void (*step)(unsigned *seed);
    int steps;
    unsigned seed;
};

static void *work(void *context) {
    struct worker *worker = context;
    for (int i = 0; i < worker->steps; i++) {
        void *pool = objc_autoreleasePoolPush();
        worker->step(&worker->seed);
        objc_autoreleasePoolPop(pool);
    }
    return NULL;
}

// Afterwards `shared` must have the one reference that it began with, and all else must be dead.
static void race(void (*step)(unsigned *seed), int steps) {
    shared = new_subject();
    struct worker workers[THREADS];
    for (unsigned i = 0; i < THREADS; i++) {
        workers[i] = (struct worker){.step = step, .steps = steps, .seed = i};
        assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
    }
    for (size_t i = 0; i < THREADS; i++)
        pthread_join(workers[i].thread, NULL);
    assert_int_equal(_objc_rootRetainCount(shared), 1);
    objc_release(shared);
    assert_int_equal(living, 0);
    assert_int_equal(mistakes, 0);
    for (size_t i = 0; i < SLOTS; i++)
        assert_null(variables[i]);
}

static id *any_variable(unsigned *seed) {
    return &variables[rand_r(seed) % SLOTS];
}

static void store_and_load(unsigned *seed) {
    id object = new_subject();
    for (int i = rand_r(seed) % SLOTS; i >= 0; i--)
        objc_storeWeak(any_variable(seed), object);
    id copy;
    objc_copyWeak(&copy, any_variable(seed));
    id loaded = objc_loadWeakRetained(any_variable(seed));
    objc_release(object);
    expect_alive_or_nil(loaded);
    expect_alive_or_nil(objc_loadWeak(&copy));
    objc_destroyWeak(&copy);
    objc_release(loaded);
}

static void weak_loads_race_with_dealloc(void **state) {
    (void)state;
    race(store_and_load, 10000);
}

static void swing(unsigned *seed) {
    id object = new_subject();
    objc_storeWeak(any_variable(seed), rand_r(seed) % 2 ? object : shared);
    id target = objc_loadWeakRetained(any_variable(seed));
    if (rand_r(seed) % 8 == 0) // makes the isa raw, while others count
        object_addMethod_np(target, sel_registerName("dealloc"), AS_IMP(dealloc), "v@:");
    int height = rand_r(seed) % 600;
    for (int i = 0; i < height; i++)
        objc_retain(target);
    objc_release(object);
    expect(!target || _objc_rootRetainCount(target) > (uintptr_t)height);
    for (int i = 0; i <= height; i++)
        objc_release(target);
}

static void counts_spill_and_borrow(void **state) {
    (void)state;
    race(swing, 400);
}

static void replace_values(unsigned *seed) {
    static struct { id value; } holder;
    id object = new_subject();
    objc_setAssociatedObject(shared, any_variable(seed), object, OBJC_ASSOCIATION_RETAIN);
    objc_setProperty_atomic((id)&holder, NULL, object, 0);
    objc_release(object);
    expect_alive_or_nil(objc_getAssociatedObject(shared, any_variable(seed)));
    expect_alive_or_nil(objc_getProperty((id)&holder, NULL, 0, YES));
    objc_setProperty_atomic((id)&holder, NULL, nil, 0);

    objc_sync_enter(shared);
    ((struct subject *)shared)->under_monitor++;
    objc_sync_exit(shared);
}

static void atomic_values_are_replaced(void **state) {
    (void)state;
    race(replace_values, 5000);
}

static void add_and_find_method(unsigned *seed) {
    char name[32];
    snprintf(name, sizeof name, "method%d", rand_r(seed) % 2000);
    SEL selector = sel_registerName(name);
    class_respondsToSelector(subject_class, selector);
    class_addMethod(subject_class, selector, AS_IMP(expect), "v@:");
    expect(objc_msg_lookup(shared, selector) == AS_IMP(expect));
}

static void caches_fill_while_methods_arrive(void **state) {
    (void)state;
    race(add_and_find_method, 500);
}

int main(void) {
    subject_class = objc_allocateClassPair(Nil, "Subject", 0);
    class_addMethod(subject_class, sel_registerName("dealloc"), AS_IMP(dealloc), "v@:");
    objc_registerClassPair(subject_class);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(weak_loads_race_with_dealloc),
        cmocka_unit_test(counts_spill_and_borrow),
        cmocka_unit_test(atomic_values_are_replaced),
        cmocka_unit_test(caches_fill_while_methods_arrive),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
