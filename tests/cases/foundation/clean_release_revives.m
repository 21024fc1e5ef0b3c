// A -release finds that it was the last, and keeps the object instead of sending -dealloc.
// expect: clean
#import <Foundation/Foundation.h>

static id idle;
static BOOL isClosing;

@interface Connection : NSObject
@end
@implementation Connection
+ (id)newConnection {
    id connection = idle ? idle : [self new];
    idle = nil;
    return connection;
}
- (oneway void)release {
    if (!NSDecrementExtraRefCountWasZero(self))
        return;
    if (isClosing)
        [self dealloc];
    else
        idle = self;
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    for (int i = 0; i < 4; i++) {
        Connection *connection = [Connection newConnection];
        [[connection retain] release];
        isClosing = i == 3;
        [connection release];
    }
    [pool release];
    return 0;
}
