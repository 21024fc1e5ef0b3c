// A child reads its weak parent while the parent tears it down, and gets nil.
// expect: clean
// prints: orphan
#import "cases.h"

@interface Node : NSObject
@property(nonatomic, strong) Node *child;
@property(nonatomic, weak) Node *parent;
@property(nonatomic) BOOL leaf;
@end
@implementation Node
- (void)dealloc {
    if (_leaf)
        puts(_parent ? "has parent" : "orphan");
}
@end

SCENE static void build_tree(void) {
    Node *root = [Node new];
    root.child = [Node new];
    root.child.leaf = YES;
    root.child.parent = root;
}

int main(void) {
    @autoreleasepool {
        build_tree();
    }
}
