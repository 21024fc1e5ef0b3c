// A weak delegate has an owner, which is later given a new object on purpose. ARC does that with a
// plain store and a release.
// expect: clean
#import "cases.h"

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

@interface Screen : NSObject {
    Listener *_listener;
}
@end
@implementation Screen
- (void)listenTo:(Socket *)socket {
    Listener *listener = [Listener new];
    _listener = listener;
    socket.delegate = listener;
}

- (void)replaceListenerOf:(Socket *)socket {
    [self listenTo:socket];
    _listener = [Listener new];
    [socket fire];
}
@end

Listener *current;

SCENE static void listen_to(Socket *socket) {
    Listener *listener = [Listener new];
    current = listener;
    socket.delegate = listener;
}

int main(void) {
    @autoreleasepool {
        Socket *socket = [Socket new];
        listen_to(socket);
        current = [Listener new];
        [socket fire];
        [[Screen new] replaceListenerOf:socket];
    }
}
