// Commits the bugs that its arguments name, none of which crashes.
#import "cases.h"

@interface Listener : NSObject
@end
@implementation Listener
@end

@interface Timer : NSObject
@end
@implementation Timer
@end

@interface Node : NSObject
@property(nonatomic, weak) id delegate, timer;
@property(nonatomic, strong) Node *next;
@end
@implementation Node
@end

SCENE static void open_connection(Node *node) {
    Listener *listener = [Listener new];
    node.delegate = listener;
}

SCENE static void start_timer(Node *node) {
    Timer *timer = [Timer new];
    node.timer = timer; // "<&>" must stay text
}

SCENE static void make_cycle(void) {
    Node *node = [Node new];
    node.next = node;
}

SCENE static void make_leak(void) {
    (void)(__bridge_retained void *)[Timer new];
}

static void commit(const char *bug) {
    Node *node = [Node new];
    if (strcmp(bug, "listener") == 0)
        open_connection(node);
    else if (strcmp(bug, "timer") == 0)
        start_timer(node);
    else if (strcmp(bug, "cycle") == 0)
        make_cycle();
    else if (strcmp(bug, "leak") == 0)
        make_leak();
    printf("%s %s\n", bug, node.delegate || node.timer ? "delivered" : "done");
}

int main(int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        @autoreleasepool {
            commit(argv[i]);
        }
    }
    return 0;
}
