// The scope that ends is that of a loop, whose next round is no assignment of nil.
// expect: early-release Listener in connect_all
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

SCENE static void connect_all(Socket *socket, int rounds) {
    for (int i = 0; i < rounds; i++) {
        Listener *listener = [Listener new]; // here
        socket.delegate = listener;
        puts("connecting");
    }
}

int main(int count, char **arguments) {
    Socket *socket = [Socket new];
    connect_all(socket, count + 1);
    [socket fire];
}
