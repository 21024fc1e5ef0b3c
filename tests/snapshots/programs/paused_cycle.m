// Makes a cycle while recording is paused, or with any argument while it is not. Then it makes
// enough events to wrap a small ring.
#import <objc/NSObject.h>

#include <arctrace.h>

@interface Node : NSObject
@property(strong) Node *next;
@end
@implementation Node
@end

static void make_cycle(void) {
    Node *first = [Node new]; // made
    first.next = [Node new];
    first.next.next = first;
}

int main(int argc, char **argv) {
    if (argc == 1)
        arctrace_pause();
    make_cycle();
    if (argc == 1)
        arctrace_resume();
    for (int i = 0; i < 30000; i++)
        (void)[NSObject new];
    return 0;
}
