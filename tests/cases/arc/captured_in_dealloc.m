// -dealloc queues a block that captures self, and the block later uses it.
// expect: resurrection Player in -[Player dealloc]
#import "cases.h"

static void (^queued)(void);

@interface Player : NSObject
@end
@implementation Player
- (void)stop {
    puts("stopped");
}
- (void)dealloc {
    queued = ^{
        [self stop];
    };
    puts("queued");
}
@end

int main(void) {
    @autoreleasepool {
        (void)[Player new];
    }
    queued();
}
