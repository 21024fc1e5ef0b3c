// A temporary starts work whose completion refers to it weakly.
// expect: early-release Upload in submit
#import "cases.h"

static void (^on_done)(void);

@interface Upload : NSObject
@end
@implementation Upload
- (void)finish {
    puts("finished");
}
- (void)start {
    __weak Upload *weakSelf = self;
    on_done = ^{
        Upload *strongSelf = weakSelf;
        [strongSelf finish];
    };
}
@end

SCENE static void submit(void) {
    [[Upload new] start];
}

int main(void) {
    @autoreleasepool {
        submit();
    }
    on_done();
}
