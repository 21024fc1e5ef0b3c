// A timer's temporaries die when the run loop drains its pool, not when the method returns.
// expect: clean
// prints: leaving tick|Scratch dealloc|end
#import <Foundation/Foundation.h>

@interface Scratch : NSObject
@end
@implementation Scratch
- (void)dealloc {
    puts("Scratch dealloc");
    [super dealloc];
}
@end

@interface Clock : NSObject
@end
@implementation Clock
- (void)tick:(NSTimer *)timer {
    [[Scratch new] autorelease];
    puts("leaving tick");
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Clock *clock = [[Clock new] autorelease];
    [NSTimer scheduledTimerWithTimeInterval:0.01
                                     target:clock
                                   selector:@selector(tick:)
                                   userInfo:nil
                                    repeats:NO];
    [[NSRunLoop currentRunLoop] runUntilDate:[NSDate dateWithTimeIntervalSinceNow:0.2]];
    puts("end");
    [pool release];
    return 0;
}
