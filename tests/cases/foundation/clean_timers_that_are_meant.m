// Only timers keep these objects, and rightly: one works on its own, several wait for a single
// firing, and the proxies stand between a timer and an owner that can still stop it.
// expect: clean
#import <Foundation/Foundation.h>

@interface Worker : NSObject
@end
@implementation Worker
- (void)fire:(NSTimer *)timer {
}
@end

@interface Screen : NSObject {
  @public
    NSTimer *timer;
}
@end
@implementation Screen
@end

NSMutableArray *screens;

static NSTimer *schedule(BOOL repeats) {
    return [NSTimer scheduledTimerWithTimeInterval:60
                                            target:[[Worker new] autorelease]
                                          selector:@selector(fire:)
                                          userInfo:nil
                                           repeats:repeats];
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    screens = [NSMutableArray new];
    schedule(YES);
    for (int i = 0; i < 5; i++) {
        Screen *screen = [[Screen new] autorelease];
        screen->timer = schedule(YES);
        [screens addObject:screen];
        schedule(NO);
    }
    [pool release];
    return 0;
}
