// A timer's temporary outlives the method that made it. This is for GNUstep Base, without ARC.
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
    [NSTimer scheduledTimerWithTimeInterval:0
                                     target:[[Clock new] autorelease]
                                   selector:@selector(tick:)
                                   userInfo:nil
                                    repeats:NO];
    [[NSRunLoop currentRunLoop] limitDateForMode:NSDefaultRunLoopMode];
    puts("back in main");
    [pool release];
    return 0;
}
