// A request is kept only by a local, so its completion finds nil and the caller waits for ever.
// expect: early-release Request in ping
#import "cases.h"

static void (^on_reply)(void);

@interface Request : NSObject
@end
@implementation Request
- (void)complete {
    puts("pong");
}
- (void)send {
    __weak Request *weakSelf = self;
    on_reply = ^{
        [weakSelf complete];
    };
}
@end

SCENE static void ping(void) {
    Request *request = [Request new];
    [request send];
    puts("sent");
}

int main(void) {
    @autoreleasepool {
        ping();
    }
    @autoreleasepool {
        on_reply();
    }
}
