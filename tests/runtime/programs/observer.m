// An observer that checks the seam's rules, and notes each stage with its count and its function.
// arc: no
#define _GNU_SOURCE
#import "check.h"

#include <objc/arcrt-observer.h>

#include <dlfcn.h>
#include <execinfo.h>

static const char *const stage_names[] = {
    "alloc",        "retain",        "release",    "autorelease", "handoff",
    "strong-store", "push",          "pop",        "drained",     "weak-store",
    "weak-load",    "weak-clear",    "associate",  "dealloc",     "destruct",
    "unassociate",  "clear",         "free",       "spill",       "borrow",
    "dead",         "release-dying", "weak-dying", "overwritten", "bad-pop",
};

static const struct arcrt_inspector *inspector;
static const void *entered;
static char last_stack[1024]; // the exported functions on the stack at the last `stage_to_trace`
static enum arcrt_stage stage_to_trace = ARCRT_FREE;
static void *last_zombie;

static void enter(const void *object) {
    CHECK(!entered);
    entered = object;
}

static void leave(const void *object) {
    CHECK(entered == object);
    entered = NULL;
}

static void remember_stack(void) {
    void *frames[32];
    char *end = last_stack;
    for (int i = 0, depth = backtrace(frames, 32); i < depth; i++) {
        Dl_info found;
        if (dladdr((char *)frames[i] - 1, &found) && found.dli_sname)
            end = stpcpy(stpcpy(end, found.dli_sname), " ");
    }
}

static void ignore_association(void *context, const void *key, const void *value) {}

// An observer may do this under any lock of the runtime's. A build with assertions checks that the
// locks which it takes come later in the order.
static void inspect(const void *object) {
    inspector->visit_retained_associations(object, ignore_association, NULL);
    CHECK(objc_lookUpClass("NSObject"));
}

static void report(const struct arcrt_event *event) {
    CHECK(!event->object || event->object == entered);
    if (event->object)
        inspect(event->object);
    char word[64];
    if (event->stage == ARCRT_DEALLOC)
        snprintf(word, sizeof word, "dealloc:%s", class_getName((Class)event->method_class));
    else if (event->stage == ARCRT_DEAD_MESSAGE)
        snprintf(word, sizeof word, "dead:%s", event->selector);
    else
        snprintf(word, sizeof word, event->object ? "%s:%zu" : "%s", stage_names[event->stage],
                 event->count);
    note(word);
    if (event->stage == stage_to_trace)
        remember_stack();
}

static void announce(const void *object, enum arcrt_cause cause, const void *place) {
    CHECK(!entered);
    note((const char *[]){"(variable)", "(pool)", "(association)"}[cause]);
}

static void keep_zombie(void *object, const void *cls, size_t size) {
    CHECK(!entered && size >= class_getInstanceSize((Class)cls));
    if (last_zombie)
        inspector->free_zombie(last_zombie);
    last_zombie = object;
}

static bool survives_faults(void) {
    return true;
}

static void test_fast_teardown(void) {
    objc_release([Token new]);
    CHECK_JOURNAL("alloc:1 release:0 dealloc:Token dealloc:NSObject free:0");
    CHECK(strstr(last_stack, "objc_release "));
    CHECK(!strstr(last_stack, "object_dispose"));
}

static void test_full_teardown(void) {
    static char key;
    id host = [NSObject new], value = [NSObject new], weak;
    objc_initWeak(&weak, host);
    objc_setAssociatedObject(host, &key, value, OBJC_ASSOCIATION_RETAIN_NONATOMIC);
    CHECK_JOURNAL("alloc:1 alloc:1 weak-store:1 (association) retain:2 associate:2");
    stage_to_trace = ARCRT_WEAK_CLEAR;
    @autoreleasepool {
        [host autorelease];
    }
    CHECK_JOURNAL("push autorelease:1 pop (pool) release:0 dealloc:NSObject unassociate:0 "
                  "(association) release:1 clear:0 weak-clear:0 free:0 drained");
    CHECK(strstr(last_stack, "objc_clear_deallocating objc_destructInstance object_dispose "
                             "_objc_rootDealloc objc_release objc_autoreleasePoolPop "));
    CHECK(objc_loadWeakRetained(&weak) == nil);
    CHECK_JOURNAL("weak-load");
    [value release];
    journal[0] = '\0';
}

static void test_variables(void) {
    static id (*volatile const store_strong)(id *, id) = objc_storeStrong;
    id object = [NSObject new], strong = nil, weak;
    stage_to_trace = ARCRT_RETAIN;
    store_strong(&strong, object);
    CHECK(strncmp(last_stack, "objc_retain objc_storeStrong ", 29) == 0);
    store_strong(&strong, @"constant");
    store_strong(&strong, nil);
    CHECK_JOURNAL("alloc:1 (variable) retain:2 strong-store (variable) release:1 strong-store");
    objc_initWeak(&weak, object);
    [objc_loadWeakRetained(&weak) release];
    objc_destroyWeak(&weak);
    CHECK_JOURNAL("weak-store:1 retain:2 weak-load:2 release:1 weak-store");
    [object release];
    journal[0] = '\0';
}

static void test_side_table(void) {
    id object = [NSObject new];
    for (int i = 0; i < 255; i++) {
        journal[0] = '\0';
        [object retain];
    }
    CHECK_JOURNAL("retain:256 spill:256");
    for (int i = 0; i < 128; i++) {
        journal[0] = '\0';
        [object release];
    }
    CHECK_JOURNAL("release:128 borrow:128");
    for (int i = 0; i < 128; i++) {
        [object release];
        journal[0] = '\0';
    }
}

static void test_block(void) {
    id captured = [NSObject new];
    void (^block)(void) = [^{
        [captured self];
    } copy];
    CHECK(inspector->is_heap_block(block) && inspector->count(block) == 1);
    [block release];
    block();
    CHECK(strstr(journal, "alloc:1 alloc:1 retain:2 release:0 release:1 "));
    CHECK(strstr(journal, "free:0 dead:invoke"));
    [captured release];
    journal[0] = '\0';
}

static void test_faults_are_survived(void) {
    id object = [NSObject new], weak;
    [object release];
    journal[0] = '\0';
    CHECK([object hash] == 0 && objc_initWeak(&weak, object) == nil);
    objc_release(object);
    objc_autoreleasePoolPop(&weak);
    CHECK_JOURNAL("dead:hash dead:allowsWeakReference weak-store dead:release bad-pop");
}

int main(void) {
    struct arcrt_observer observer = {
        ARCRT_OBSERVER_VERSION + 1, enter, report, leave, announce, keep_zombie, survives_faults};
    CHECK(!arcrt_observe(&observer));
    observer.version = ARCRT_OBSERVER_VERSION;
    inspector = arcrt_observe(&observer);
    CHECK(inspector && !arcrt_observe(&observer));
    if (inspector->packed_isa) {
        test_fast_teardown();
        test_side_table();
    }
    test_full_teardown();
    test_variables();
    test_block();
    test_faults_are_survived();
}
