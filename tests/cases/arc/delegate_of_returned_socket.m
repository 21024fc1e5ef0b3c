// The delegate's only owner is a local of a function that returns an object. Even unoptimised, such
// a function ends with a jump and has no return instruction.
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

__attribute__((noinline)) static Socket *open_connection(void) {
    Socket *socket = [Socket new];
    Listener *listener = [Listener new]; // here
    socket.delegate = listener;
    puts("connecting");
    return socket;
}

int main(void) {
    @autoreleasepool {
        [open_connection() finishConnecting];
    }
}
