// A lazy helper forms a weak reference to an object that is already deallocating.
// expect: weak-to-dying Player in -[Player observeSelf]
// not on objfw: it allows this, and clears the variable
#import "cases.h"

static __weak id observed;

@interface Player : NSObject
@end
@implementation Player
- (void)observeSelf {
    observed = self;
    puts("observing");
}
- (void)dealloc {
    [self observeSelf];
}
@end

int main(void) {
    @autoreleasepool {
        (void)[Player new];
    }
}
