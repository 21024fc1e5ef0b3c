// Blocks that refer to their owner without owning it, while the heap holds that owner to the end.
// expect: clean
#import "cases.h"

@interface View : NSObject
@property(nonatomic, copy) void (^first)(void), (^second)(void), (^third)(void);
@end
@implementation View
- (void)wire {
    __weak View *weakSelf = self;
    __unsafe_unretained View *plainSelf = self;
    __block __unsafe_unretained View *sharedSelf = self;
    self.first = ^{
        [weakSelf self];
    };
    self.second = ^{
        [plainSelf self];
    };
    self.third = ^{
        [sharedSelf self];
    };
}
@end

void **window;

SCENE static void open_window(void) {
    View *view = [View new];
    [view wire];
    window = malloc(sizeof *window);
    *window = (__bridge_retained void *)view;
}

int main(void) {
    @autoreleasepool {
        open_window();
    }
}
