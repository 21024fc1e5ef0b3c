// The first -dealloc hands the object to a helper, which a pool keeps for a while longer.
// expect: clean
// prints: released|freed
#import <Foundation/Foundation.h>

@interface Storage : NSObject {
  @public
    id view;
}
@end
@implementation Storage
- (void)dealloc {
    [view release];
    [super dealloc];
}
@end

@interface View : NSObject {
  @public
    Storage *storage;
}
@end
@implementation View
- (void)dealloc {
    if (storage) {
        storage->view = self;
        DESTROY(storage);
        return;
    }
    puts("freed");
    [super dealloc];
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    View *view = [View new];
    view->storage = [[[Storage new] autorelease] retain];
    [view release];
    puts("released");
    [pool release];
    return 0;
}
