// Two locals die at the end of a scope, and the second looks for the first in its -dealloc.
// expect: clean
#import "cases.h"

@interface Peer : NSObject
@property(nonatomic, weak) Peer *other;
@end
@implementation Peer
- (void)hangUp {
    puts("hung up");
}
- (void)dealloc {
    [_other hangUp];
}
@end

SCENE static void converse(void) {
    Peer *caller = [Peer new];
    Peer *callee = [Peer new];
    caller.other = callee;
    callee.other = caller;
    puts("talked");
}

int main(void) {
    @autoreleasepool {
        converse();
    }
}
