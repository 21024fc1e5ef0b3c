// The delegate's only owner is a local, so the callback goes nowhere. Nothing crashes.
// expect: early-release Listener in open_connection
#import "cases.h"

@interface Listener : NSObject
@end
@implementation Listener
- (void)didConnect {
    puts("connected");
}
@end

@interface Socket : NSObject
@property(nonatomic, weak) Listener *delegate;
@end
@implementation Socket
- (void)finishConnecting {
    [self.delegate didConnect];
}
@end

SCENE static void open_connection(Socket *socket) {
    Listener *listener = [Listener new];
    socket.delegate = listener;
    puts("connecting");
}

int main(void) {
    @autoreleasepool {
        Socket *socket = [Socket new];
        open_connection(socket);
        [socket finishConnecting];
    }
}
