// Makes about ten million events, and keeps objects alive as it goes: the hard case for a replay,
// whose checkpoints hold every live object. The argument is how many of each ten to keep.
#import <objc/NSObject.h>
#include <stdlib.h>

@interface Node : NSObject
@property(atomic, strong) Node *next;
@property(nonatomic, weak) Node *previous;
@end

@implementation Node
@end

static Node *head;
static __weak Node *first;

int main(int argc, char **argv) {
    long kept = argc > 1 ? strtol(argv[1], NULL, 10) : 10;
    long rounds = argc > 2 ? strtol(argv[2], NULL, 10) : 1500000;
    first = head = [Node new];
    for (long i = 0; i < rounds; i++) {
        Node *node = [Node new];
        node.next = head;
        if (i % 10 < kept) {
            head.previous = node;
            head = node;
        }
    }
    return 0;
}
