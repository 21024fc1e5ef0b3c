// Five listeners die too soon. That the first is also used afterwards does not excuse the others.
// expect: early-release Listener in listen_to
// expect: use-after-free Listener
#import "cases.h"

enum { ROUNDS = 5 };

@interface Listener : NSObject
@end
@implementation Listener
- (void)hear {
}
@end

@interface Socket : NSObject
@property(weak) Listener *delegate;
@end
@implementation Socket
- (void)fire {
    [self.delegate hear];
}
@end

__unsafe_unretained Listener *first;

SCENE static void listen_to(Socket *socket) {
    Listener *listener = [Listener new];
    socket.delegate = listener;
    if (!first)
        first = listener;
}

int main(void) {
    Socket *socket = [Socket new];
    for (int i = 0; i < ROUNDS; i++) {
        @autoreleasepool {
            listen_to(socket);
            [socket fire];
        }
    }
    [first hear];
}
