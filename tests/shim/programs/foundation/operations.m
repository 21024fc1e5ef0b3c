// Foundation's own threads.
#include "probe.h"

#include <stdatomic.h>

enum { THREADS = 3, OPERATIONS = 50 };

static sem_t died;
static atomic_int runs;

@interface Job : Probe
@end
@implementation Job
- (void)run:(id)argument {
    @autoreleasepool {
        pooled(make(NULL));
        runs++;
    }
}
- (void)dealloc {
    sem_post(&died);
}
@end

SCENE static void use_threads(void) {
    @autoreleasepool {
        for (int i = 0; i < THREADS; i++)
            [NSThread detachNewThreadSelector:@selector(run:) toTarget:[Job new] withObject:@"x"];
    }
    for (int i = 0; i < THREADS; i++)
        sem_wait(&died);
}

SCENE static void use_queue(void) {
    NSOperationQueue *queue = [NSOperationQueue new];
    queue.maxConcurrentOperationCount = THREADS;
    queue.name = @"q"; // Base logs a warning about a thread's name that is too long
    for (int i = 0; i < OPERATIONS; i++) {
        NSMutableArray *input = [NSMutableArray new];
        NSOperation *operation = [NSBlockOperation blockOperationWithBlock:^{
            [input addObject:[NSObject new]];
            runs++;
        }];
        [queue addOperation:operation];
    }
    [queue waitUntilAllOperationsAreFinished];
}

int main(void) {
    sem_init(&died, 0, 0);
    @autoreleasepool {
        [NSUserDefaults standardUserDefaults]; // Base complains if two threads race to set this up
        use_threads();
        use_queue();
    }
    printf("%d\n", runs);
}
