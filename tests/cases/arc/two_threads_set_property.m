// Two threads set one nonatomic property, and both release the old value.
// expect: use-after-free|over-release|dealloc-race Failure in -[Request noteFailure]
// cause: data-race
// holder: Request._failure
// tries: 20
#import "cases.h"

@interface Failure : NSObject
@property(nonatomic) int code;
@end
@implementation Failure
@end

@interface Request : NSObject
@property(nonatomic, strong) Failure *failure;
@end
@implementation Request
- (void)noteFailure {
    Failure *failure = [Failure new];
    failure.code = 404;
    self.failure = failure;
}
@end

static pthread_barrier_t gate;

static void *work(void *context) {
    Request *request = (__bridge Request *)context;
    pthread_barrier_wait(&gate);
    for (int i = 0; i < 30000; i++)
        @autoreleasepool {
            [request noteFailure];
        }
    return NULL;
}

int main(void) {
    @autoreleasepool {
        Request *request = [Request new];
        [request noteFailure];
        pthread_t threads[2];
        pthread_barrier_init(&gate, NULL, 2);
        for (int i = 0; i < 2; i++)
            pthread_create(&threads[i], NULL, work, (__bridge void *)request);
        for (int i = 0; i < 2; i++)
            pthread_join(threads[i], NULL);
        printf("%d\n", request.failure.code);
    }
}
