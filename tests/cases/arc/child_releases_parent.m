// A child releases a back pointer that it never retained, while that parent is tearing it down.
// expect: over-release Parent in -[Child dealloc]
// arc: no
#import "cases.h"

@interface Child : NSObject
@property(nonatomic, assign) id parent;
@end
@implementation Child
- (void)dealloc {
    [_parent release];
    [super dealloc];
}
@end

@interface Parent : NSObject {
    Child *_child;
}
@end
@implementation Parent
- (id)init {
    if ((self = [super init])) {
        _child = [Child new];
        _child.parent = self;
    }
    return self;
}
- (void)dealloc {
    [_child release];
    [super dealloc];
}
@end

int main(void) {
    [[Parent new] release];
}
