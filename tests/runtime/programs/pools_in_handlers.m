// A signal handler uses pools, and takes a returned object, at each instruction in turn of a push,
// an autorelease, a pop and a return.
// arc: no
#import "check.h"

#include "arch/arch.h"

#include <signal.h>

enum { PAGE_ENTRIES = 509, FEWEST_STEPS = 10 };
enum operation { PUSH, AUTORELEASE, RETURN, POP, OPERATION_COUNT };

static id filler, shared, left_behind;
static volatile long steps_left, times_handled;
static volatile bool leaves_entry, is_in_handler;

// Through pointers, so that the optimizer cannot pair the calls and drop them.
static id (*volatile const retain)(id) = objc_retain;
static void (*volatile const release)(id) = objc_release;
static id (*volatile const autorelease)(id) = objc_autorelease;

// The interrupted code may be inside malloc, so the runtime must not call it for a handler.
void *__libc_malloc(size_t size);

void *malloc(size_t size) {
    CHECK(!is_in_handler);
    return __libc_malloc(size);
}

// Calls `getter` on `object`, and claims the result as code compiled with ARC does.
__attribute__((naked)) static id claim_result(id object, id (*getter)(id)) {
    CALL_AND_CLAIM(objc_retainAutoreleasedReturnValue);
}

static id return_plainly(id object) {
    return object;
}

static void use_pool(void) {
    void *pool = objc_autoreleasePoolPush();
    for (int i = 0; i <= PAGE_ENTRIES; i++)
        autorelease(retain(shared));
    release(claim_result(shared, return_plainly));
    release(claim_result(shared, objc_retainAutoreleaseReturnValue));
    objc_autoreleasePoolPop(pool);
}

static void act_in_handler(int number) {
    is_in_handler = true;
    use_pool();
    if (leaves_entry)
        autorelease(retain(left_behind));
    is_in_handler = false;
    times_handled++;
}

static void on_step(int number, siginfo_t *info, void *context) {
    steps_left -= steps_taken();
    if (steps_left > 0)
        return;
    stop_stepping_in(context);
    act_in_handler(number);
}

#define STEP_IF(condition, statement)  \
    do {                               \
        if (condition)                 \
            begin_stepping(step == 1); \
        statement;                     \
        if (condition)                 \
            end_stepping();            \
    } while (0)

// Returns whether the handler acted before the operation was over.
SCENE static bool interrupt(enum operation operation, long step) {
    void *pool;
    steps_left = step;
    STEP_IF(operation == PUSH, pool = objc_autoreleasePoolPush());
    retain(shared);
    STEP_IF(operation == AUTORELEASE, autorelease(shared));
    retain(shared);
    STEP_IF(operation == RETURN, claim_result(shared, objc_autoreleaseReturnValue));
    release(shared);
    STEP_IF(operation == POP, objc_autoreleasePoolPop(pool));
    return steps_left <= 0;
}

static void fill(int entries) {
    for (int i = 0; i < entries; i++)
        autorelease(retain(filler));
}

// `room` is how many entries are free in the page when the interrupted code begins.
static void test_each_step(enum operation operation, int room) {
    bool was_interrupted = true;
    for (long step = 1; was_interrupted; step++) {
        void *pool = objc_autoreleasePoolPush();
        int filled = PAGE_ENTRIES - 1 - room;
        fill(filled);
        was_interrupted = interrupt(operation, step);
        CHECK(was_interrupted || step > FEWEST_STEPS);
        CHECK(COUNT(shared) == 1 && COUNT(filler) == 1 + (size_t)filled);
        CHECK(objc_arc_autorelease_count_np() == filled + COUNT(left_behind) - 1);
        objc_autoreleasePoolPop(pool);
        CHECK(COUNT(filler) == 1 && COUNT(left_behind) == 1);
    }
}

static void *get_first_page_in_handler(void *unused) {
    raise(SIGUSR1);
    return NULL;
}

// With an argument it steps through nothing, as a traced operation has thousands of instructions.
int main(int argc, char **argv) {
    filler = [NSObject new];
    shared = [NSObject new];
    left_behind = [NSObject new];
    sigaction(SIGTRAP, &(struct sigaction){.sa_sigaction = on_step, .sa_flags = SA_SIGINFO}, NULL);
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = act_in_handler}, NULL);
    interrupt(OPERATION_COUNT, 0); // binds the functions, so the loader is not stepped through

    leaves_entry = true;
    run_on_thread(get_first_page_in_handler, NULL);
    CHECK(times_handled == 1 && COUNT(left_behind) == 1 && COUNT(shared) == 1);
    if (argc > 1)
        return 0;
    for (int leaves = 0; leaves < 2; leaves++) {
        leaves_entry = leaves;
        test_each_step(PUSH, 0);
        test_each_step(AUTORELEASE, 1);
        test_each_step(POP, 1);
    }
    test_each_step(RETURN, 2);
}
