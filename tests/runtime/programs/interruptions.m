// Signal handlers that count and send messages, and forks while other threads hold the locks.
#import "check.h"

#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

void *retain(void *object) __asm__("objc_retain");
void release(void *object) __asm__("objc_release");

enum { SWING = 300 }; // enough to spill and borrow

@interface Holder : NSObject
@property(atomic, strong) id value;
@end
@implementation Holder
@end

static Token *shared;
static Holder *holder;
static volatile sig_atomic_t signals_seen;
static bool must_stop;

__attribute__((noinline)) Token *borrow_shared(void) {
    return shared;
}

SCENE static void swing_count(void) {
    static void *(*volatile const up)(void *) = retain;
    static void (*volatile const down)(void *) = release;
    for (int i = 0; i < SWING; i++)
        up(UNBRIDGED(shared));
    for (int i = 0; i < SWING; i++) {
        down(UNBRIDGED(shared));
        PRECISE Token *claimed = borrow_shared();
        (void)[claimed hash];
    }
}

// The next signal comes only once this one is dealt with, so the main loop always moves on.
static void arm_timer(void) {
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {.tv_usec = 40}}, NULL);
}

static void on_signal(int number) {
    swing_count();
    signals_seen++;
}

static void test_signals(void) {
    signal(SIGALRM, on_signal);
    signals_seen = 0;
    while (signals_seen < 300) {
        int before = signals_seen;
        arm_timer();
        while (signals_seen == before)
            swing_count();
    }
    CHECK(COUNT(shared) == 1 && objc_arc_autorelease_count_np() == 0);
}

SCENE static void use_every_table(void) {
    @autoreleasepool {
        static char key;
        __weak id weak = shared;
        CHECK(weak != nil);
        holder.value = [NSObject new];
        objc_setAssociatedObject(shared, &key, holder.value, OBJC_ASSOCIATION_RETAIN);
        CHECK(objc_getAssociatedObject(shared, &key) && objc_getClass("Token"));
        CHECK(sel_registerName("hash"));
    }
}

static void *keep_busy(void *unused) {
    for (unsigned i = 0; !__atomic_load_n(&must_stop, __ATOMIC_RELAXED); i++) {
        use_every_table();
        if (i % 64 == 0)
            swing_count();
    }
    return NULL;
}

static void test_fork(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, keep_busy, NULL);
    for (int i = 0; i < 30; i++) {
        pid_t child;
        @synchronized(holder) {
            child = fork();
        }
        if (child == 0) {
            signal(SIGALRM, SIG_DFL);
            alarm(60);
            @synchronized(holder) {
                use_every_table();
                swing_count();
            }
            _exit(0);
        }
        int status;
        CHECK(waitpid(child, &status, 0) == child && status == 0);
    }
    __atomic_store_n(&must_stop, true, __ATOMIC_RELAXED);
    pthread_join(thread, NULL);
}

int main(void) {
    shared = new_token(NULL);
    holder = [Holder new];
    test_signals();
    test_fork();
    test_signals(); // now with the atomic instructions of a threaded process
}
