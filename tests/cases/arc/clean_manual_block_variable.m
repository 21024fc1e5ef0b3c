// Without ARC a __block variable does not retain. Its object is simply never released.
// expect: clean
// arc: no
#import "cases.h"

@interface Daemon : NSObject
@property(nonatomic, copy) void (^tick)(void);
@end
@implementation Daemon
- (void)start {
    __block Daemon *me = self;
    self.tick = ^{
        [me self];
    };
}
@end

int main(void) {
    Daemon *daemon = [Daemon new];
    [daemon start];
    return 0;
}
