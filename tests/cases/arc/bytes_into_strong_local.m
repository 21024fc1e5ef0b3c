// A pointer copied into a strong local is released without ever being retained. The object dies
// later, at an innocent release: the blame belongs to the function that is out of balance.
// expect: over-release|use-after-free Result in read_return_value
#import "cases.h"

@interface Result : NSObject
@end
@implementation Result
- (void)show {
    puts("result");
}
@end

static Result *cache, *recent;

SCENE static void read_return_value(const void *bytes) {
    Result *value; // here
    memcpy((void *)&value, bytes, sizeof(void *));
    [value show];
}
SCENE static void forget_recent(void) {
    recent = nil;
}
SCENE static void clear_cache(void) {
    cache = nil;
}

int main(void) {
    @autoreleasepool {
        cache = [Result new];
        recent = cache;
        void *raw = (__bridge void *)cache;
        read_return_value(&raw);
        forget_recent();
        clear_cache();
    }
}
