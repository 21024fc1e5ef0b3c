// Three objects, each held only weakly. The one from +alloc and the one from an ARC factory die
// at once; the one from a factory built without ARC waits for its pool.
// expect: early-release Plain in -[Screen load]
// expect: early-release List in -[Screen load]
// prints: Plain dealloc|1 nil|2 alive|List dealloc|3 nil|leaving pool|Image dealloc|2 nil
// not on objfw: its order is not Apple's
#import "cases.h"
#pragma clang diagnostic ignored "-Warc-unsafe-retained-assign"

@interface Plain : NSObject
@end
@implementation Plain
- (void)dealloc {
    puts("Plain dealloc");
}
@end

@interface List : NSObject
@end
@implementation List
+ (id)list {
    return [[self alloc] init];
}
- (void)dealloc {
    puts("List dealloc");
}
@end

@interface Screen : NSObject {
  @public
    __weak id _obj1, _obj2, _obj3;
}
@end
@implementation Screen
- (void)load {
    _obj1 = [[Plain alloc] init];
    puts(_obj1 ? "1 alive" : "1 nil");
    _obj2 = [Image imageNamed:"logo"];
    puts(_obj2 ? "2 alive" : "2 nil");
    _obj3 = [List list];
    puts(_obj3 ? "3 alive" : "3 nil");
}
@end

int main(void) {
    Screen *screen = [Screen new];
    @autoreleasepool {
        [screen load];
        puts("leaving pool");
    }
    puts(screen->_obj2 ? "2 alive" : "2 nil");
}
