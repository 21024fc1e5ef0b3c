// Delegates that have heard are let go on purpose: by an assignment, and by their owner.
// expect: clean
// enable: expired-weak
#import "cases.h"

@interface Listener : NSObject
@end
@implementation Listener
- (void)hear {
    puts("heard");
}
@end

@interface Socket : NSObject
@property(nonatomic, weak) Listener *delegate;
@property(nonatomic, strong) Listener *kept;
@end
@implementation Socket
- (void)fire {
    [self.delegate hear];
}
@end

SCENE static void by_assignment(Socket *socket) {
    Listener *listener = [Listener new];
    socket.delegate = listener;
    [socket fire];
    listener = nil;
}

SCENE static void by_owner(Socket *socket) {
    Listener *listener = [Listener new];
    socket.kept = listener;
    socket.delegate = listener;
    [socket fire];
}

int main(void) {
    Socket *socket = [Socket new];
    @autoreleasepool {
        by_assignment(socket);
    }
    [socket fire];
    @autoreleasepool {
        by_owner(socket);
    }
    socket.kept = nil;
    [socket fire];
}
