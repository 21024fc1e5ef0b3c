// A repeating timer keeps its target, whose -dealloc is what would stop it.
// expect: abandoned Screen in -[Screen start]
#import "cases.h"
#import <ObjFW/ObjFW.h>

@interface Screen : OFObject
@end
@implementation Screen {
    OFTimer *_timer;
}
- (void)start {
    _timer = [OFTimer scheduledTimerWithTimeInterval:60
                                              target:self
                                            selector:@selector(tick)
                                             repeats:true];
}
- (void)tick {
}
- (void)dealloc {
    [_timer invalidate];
}
@end

SCENE static void show_screen(void) {
    [[[Screen alloc] init] start];
}

@interface Clock : OFObject <OFApplicationDelegate>
@end
@implementation Clock
- (void)applicationDidFinishLaunching:(OFNotification *)note {
    for (int i = 0; i < 3; i++) {
        @autoreleasepool {
            show_screen();
        }
    }
    [OFApplication terminate];
}
@end

OF_APPLICATION_DELEGATE(Clock)
