// __bridge_transfer takes a reference that the caller never gave.
// expect: over-release Job in on_event
#import "cases.h"

@interface Job : NSObject
- (void)run;
@end
@implementation Job
- (void)run {
    puts("run");
}
@end

@interface Queue : NSObject
@property(nonatomic, strong) Job *job;
@end
@implementation Queue
@end

SCENE static void on_event(void *context) {
    Job *job = (__bridge_transfer Job *)context;
    [job run];
}

SCENE static void enqueue(Queue *queue) {
    queue.job = [Job new];
}

int main(void) {
    @autoreleasepool {
        Queue *queue = [Queue new];
        enqueue(queue);
        void *context;
        @autoreleasepool {
            context = (__bridge void *)queue.job;
        }
        on_event(context);
    }
}
