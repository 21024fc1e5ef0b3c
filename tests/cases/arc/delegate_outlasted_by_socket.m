// A local keeps the delegate for the first callback only. The release may be a tail call.
// expect: expired-weak Listener in start
// enable: expired-weak
// holder: Socket._delegate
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

__attribute__((noinline)) static void start(Socket *socket) {
    Listener *listener = [Listener new]; // here
    socket.delegate = listener;
    [socket fire];
}

int main(void) {
    Socket *socket = [Socket new];
    @autoreleasepool {
        start(socket);
    }
    [socket fire];
}
