// Constant strings and tagged pointers without a Foundation.
#import "check.h"

#import <objc/NSString.h>

@interface SmallNumber : NSObject
@end
@implementation SmallNumber
- (uintptr_t)value {
    return (uintptr_t)self >> OBJC_SMALL_OBJECT_SHIFT;
}
@end

int main(void) {
    @autoreleasepool {
        CHECK_STRING([@"" UTF8String], "");
        CHECK_STRING([@"8 long ~" UTF8String], "8 long ~");
        CHECK_STRING([@"nine long" UTF8String], "nine long");
        CHECK_STRING([@"é€🐕" UTF8String], "é€🐕");
    }
    CHECK([@"é€🐕" length] == 4 && [@"abc" characterAtIndex:2] == 'c');
    CHECK([@"abc" isEqual:[@"abc" copy]] && ![@"abc" isEqual:@"abd"]);

    CHECK(objc_registerSmallObjectClass_np([SmallNumber class], 3));
    CHECK(!objc_registerSmallObjectClass_np([Token class], 3));
    SmallNumber *number = (__bridge id)(void *)(42 << OBJC_SMALL_OBJECT_SHIFT | 3);
    CHECK([number value] == 42 && [number class] == [SmallNumber class]);
}
