// An out-parameter is autoreleased into a pool that drains before the caller sees it.
// expect: use-after-free Problem in parse
#import "cases.h"

@interface Problem : NSObject
@end
@implementation Problem
- (int)code {
    return 7;
}
@end

SCENE static BOOL parse(Problem *__autoreleasing *problem) {
    @autoreleasepool {
        *problem = [Problem new];
    }
    return NO;
}

int main(void) {
    @autoreleasepool {
        Problem *problem = nil;
        if (!parse(&problem))
            printf("code %d\n", [problem code]);
    }
}
