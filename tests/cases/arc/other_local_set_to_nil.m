// Another local is set to nil, and a landing pad empties this one too. It still dies by accident.
// expect: early-release Listener in connect_to
// holder: Socket._delegate
// flags: -fobjc-arc-exceptions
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

SCENE static void connect_to(Socket *socket) {
    Listener *listener = [Listener new]; // here
    NSObject *scratch = [NSObject new];
    socket.delegate = listener;
    printf("%d\n", [scratch isEqual:socket]);
    scratch = nil;
    puts("connecting");
}

int main(void) {
    Socket *socket = [Socket new];
    connect_to(socket);
    [socket fire];
}
