#include "probe.h"

enum { THREADS = 4, ROUNDS = 500 };

static Probe *lock;
static NSMutableArray *shared;

static void *work(void *index) {
    for (int i = 0; i < ROUNDS; i++) {
        @autoreleasepool {
            Probe *own = make(NULL);
            @synchronized(own) {
                @synchronized(lock) {
                    [shared addObject:own];
                }
            }
        }
    }
    return index;
}

int main(void) {
    @autoreleasepool {
        lock = make("lock");
        shared = [NSMutableArray new];
        run_threads(THREADS, work);
        @synchronized([Probe class]) {
            printf("%lu\n", (unsigned long)shared.count);
        }
        shared = nil;
        lock = nil;
    }
}
