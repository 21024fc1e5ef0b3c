// Makes the kinds of event that no small case does, for the fuzzer's seeds.
#import <objc/NSObject.h>

int main(void) {
    NSObject *object = [NSObject new];
    @try {
        @throw object;
    } @catch (NSObject *caught) {
    }
    // More retains than the object's own word can count.
    for (int i = 0; i < 260; i++)
        (void)(__bridge_retained void *)object;
    return 0;
}
