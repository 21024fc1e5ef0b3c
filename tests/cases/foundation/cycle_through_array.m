// Children in an array retain their parent.
// expect: retain-cycle Node in -[Node addChild:]|-[Node setParent:]
#import <Foundation/Foundation.h>

@interface Node : NSObject {
    NSMutableArray *_children;
    Node *_parent;
}
@end
@implementation Node
- (void)setParent:(Node *)parent {
    [parent retain];
    [_parent release];
    _parent = parent;
}
- (void)addChild:(Node *)child {
    if (!_children)
        _children = [[NSMutableArray alloc] init];
    [_children addObject:child];
    [child setParent:self];
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Node *root = [[Node new] autorelease];
    int i;
    for (i = 0; i < 3; i++)
        [root addChild:[[Node new] autorelease]];
    [pool release];
    return 0;
}
