// Each delayed perform asks for the next, so the run loop keeps every poller for good.
// expect: abandoned Poller in -[Poller poll]
#import <Foundation/Foundation.h>

@interface Poller : NSObject
@end
@implementation Poller
- (void)poll {
    [self performSelector:@selector(poll) withObject:nil afterDelay:0.001]; // here
    fflush(stdout);
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    for (int i = 0; i < 3; i++)
        [[[Poller new] autorelease] poll];
    for (int i = 0; i < 10; i++)
        [[NSRunLoop currentRunLoop] runUntilDate:[NSDate dateWithTimeIntervalSinceNow:0.005]];
    [pool release];
    return 0;
}
