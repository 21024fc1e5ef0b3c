// A repeating timer retains its target, so the -dealloc that would stop it never runs.
// expect: abandoned ClockScreen in -[ClockScreen appear]
#import <Foundation/Foundation.h>

@interface ClockScreen : NSObject
@property(nonatomic, strong) NSTimer *ticker;
@property(nonatomic) int ticks;
@end
@implementation ClockScreen
- (void)appear {
    self.ticker = [NSTimer scheduledTimerWithTimeInterval:0.01 // here
                                                   target:self
                                                 selector:@selector(tick:)
                                                 userInfo:nil
                                                  repeats:YES];
}
- (void)tick:(NSTimer *)timer {
    self.ticks++;
}
- (void)disappear {
}
- (void)dealloc {
    [_ticker invalidate];
    puts("screen gone");
}
@end

@interface Navigator : NSObject
@property(nonatomic, strong) NSMutableArray *stack;
@end
@implementation Navigator
- (void)push {
    ClockScreen *screen = [ClockScreen new];
    [self.stack addObject:screen];
    [screen appear];
}
- (void)pop {
    [self.stack.lastObject disappear];
    [self.stack removeLastObject];
}
@end

static void spin(void) {
    [[NSRunLoop currentRunLoop] runUntilDate:[NSDate dateWithTimeIntervalSinceNow:0.03]];
}

int main(void) {
    @autoreleasepool {
        Navigator *navigator = [Navigator new];
        navigator.stack = [NSMutableArray array];
        for (int i = 0; i < 3; i++)
            @autoreleasepool {
                [navigator push];
                spin();
                [navigator pop];
                spin();
            }
    }
}
