// Balanced use of self inside -dealloc, a count past 255, and more weak references than fit inline.
// expect: clean
// prints: closing|0 left
// not on objfw: there a retain and a release in -dealloc bring a second -dealloc
#import "cases.h"

SCENE static void log_closing(id object) {
    __attribute__((objc_precise_lifetime)) id held = object;
    puts("closing");
}

@interface File : NSObject
@end
@implementation File
- (void)dealloc {
    log_closing(self);
}
@end

static id owners[1000];
static __weak id watchers[40];

SCENE static void drop_owners(void) {
    for (int i = 0; i < 1000; i++)
        owners[i] = nil;
}

int main(void) {
    @autoreleasepool {
        owners[0] = [File new];
        for (int i = 1; i < 1000; i++)
            owners[i] = owners[0];
        for (int i = 0; i < 40; i++)
            watchers[i] = owners[0];
        drop_owners();
    }
    int left = 0;
    for (int i = 0; i < 40; i++)
        left += watchers[i] != nil;
    printf("%d left\n", left);
}
