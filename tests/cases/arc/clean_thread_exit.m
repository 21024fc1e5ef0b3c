// pthread_exit unwinds through a cleanup. That crashes if libunwind's _Unwind_* replace libgcc's.
// expect: clean
// prints: cleanup|joined
#import "cases.h"

static void announce(int *unused) {
    puts("cleanup");
}

SCENE static void leave(void) {
    pthread_exit(NULL);
}
static void (*volatile leave_thread)(void) = leave;

static void *work(void *unused) {
    __attribute__((cleanup(announce))) int guard = 0;
    @autoreleasepool {
        (void)[NSObject new];
    }
    leave_thread();
    return NULL;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, work, NULL);
    pthread_join(thread, NULL);
    puts("joined");
}
