// A callback outlives its target on purpose and finds nil: the weak-self idiom.
// expect: clean
// prints: refreshed|page is gone
#import "cases.h"

static void (^pending)(void);

@interface Page : NSObject
@end
@implementation Page
- (void)scheduleRefresh {
    __weak Page *weakSelf = self;
    pending = ^{
        puts(weakSelf ? "refreshed" : "page is gone");
    };
}
@end

static Page *shown;

int main(void) {
    @autoreleasepool {
        shown = [Page new];
        [shown scheduleRefresh];
        pending();
        [shown scheduleRefresh];
        shown = nil;
    }
    pending();
    pending = nil;
}
