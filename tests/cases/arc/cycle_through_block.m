// An object owns a block that captures it.
// expect: retain-cycle Download
#import "cases.h"
#pragma clang diagnostic ignored "-Warc-retain-cycles"

@interface Download : NSObject
@property(nonatomic, copy) void (^completion)(void);
@end
@implementation Download
- (void)finish {
    puts("finished");
}
- (void)start {
    self.completion = ^{
        [self finish];
    };
}
@end

SCENE static void fetch(void) {
    [[Download new] start];
}

int main(void) {
    @autoreleasepool {
        for (int i = 0; i < 20; i++)
            fetch();
    }
}
