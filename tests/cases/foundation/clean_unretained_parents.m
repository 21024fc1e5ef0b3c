// Trees whose children point back without retaining. A global, a local and a class method keep
// them.
// expect: clean
#import <Foundation/Foundation.h>

@interface Item : NSObject {
    NSMutableArray *_children;
    Item *_parent;
}
@end
@implementation Item
- (Item *)grow {
    Item *child = [Item new];
    child->_parent = self;
    if (!_children)
        _children = [NSMutableArray new];
    [_children addObject:child];
    [child release];
    return child;
}
+ (Item *)shared {
    static Item *shared;
    if (!shared)
        shared = [Item new];
    return shared;
}
- (void)becomeCurrent {
    extern Item *current;
    current = [self retain];
}
@end

Item *current;

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    [[[Item shared] grow] grow];
    Item *kept = [[[Item new] autorelease] retain];
    [[kept grow] grow];
    Item *chosen = [Item new];
    [chosen grow];
    [chosen becomeCurrent];
    [chosen release];
    [pool release];
    return 0;
}
