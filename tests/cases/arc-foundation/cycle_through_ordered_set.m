// A parent keeps its children in an ordered set, and each child holds its parent strongly.
// expect: retain-cycle Branch in -[Branch sprout]
#import <Foundation/Foundation.h>

@interface Branch : NSObject
@property(strong) Branch *trunk;
@property(strong) NSMutableOrderedSet *twigs;
@end

@implementation Branch
- (void)sprout {
    Branch *twig = [Branch new];
    self.twigs = [NSMutableOrderedSet new];
    [self.twigs addObject:twig];
    twig.trunk = self;
}
- (void)dealloc {
    puts("freed");
}
@end

int main(void) {
    @autoreleasepool {
        Branch *root = [Branch new];
        [root sprout];
    }
    return 0;
}
