// Each function lets its delegate go by an assignment, however nil is spelt and wherever it stands.
// expect: clean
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

#define DROP(variable) ((variable) = 0)

@interface Owner : NSObject
@end
@implementation Owner
- (void)dropLast:(Socket *)socket {
    Listener *listener = [Listener new];
    socket.delegate = listener;
    puts("last");
    listener = nil;
}
@end

__attribute__((noinline)) static void by_tail_call(Socket *socket) {
    Listener *listener = [Listener new];
    socket.delegate = listener;
    puts("tail");
    listener = nil;
}

static void when_inlined(Socket *socket) {
    Listener *listener = [Listener new];
    socket.delegate = listener;
    puts("inlined");
    DROP(listener);
}

SCENE static void in_a_loop(Socket *socket, int rounds) {
    for (int i = 0; i < rounds; i++) {
        Listener *listener = [Listener new];
        socket.delegate = listener;
        puts("round");
        listener = (Listener *)0;
        [socket fire];
    }
}

SCENE static void in_a_branch(Socket *socket, int is_cancelled) {
    Listener *listener = [Listener new];
    socket.delegate = listener;
    if (is_cancelled) {
        puts("cancelled");
        listener = nil;
    }
    [socket fire];
}

SCENE static void shared_with_a_block(Socket *socket) {
    __block Listener *listener = [Listener new];
    socket.delegate = listener;
    listener = nil;
    [socket fire];
}

int main(int count, char **arguments) {
    Socket *socket = [Socket new];
    [[Owner new] dropLast:socket];
    [socket fire];
    by_tail_call(socket);
    [socket fire];
    when_inlined(socket);
    [socket fire];
    in_a_loop(socket, count + 1);
    in_a_branch(socket, count);
    shared_with_a_block(socket);
}
