// Many temporaries in pools that drain often, and one object that is autoreleased many times.
// expect: clean
#import "cases.h"

int main(void) {
    @autoreleasepool {
        NSObject *shared = [NSObject new];
        for (int i = 0; i < 110000; i++) {
            __autoreleasing NSObject *again = shared;
            @autoreleasepool {
                __autoreleasing NSObject *scratch = [NSObject new];
                [scratch isEqual:again];
            }
        }
    }
}
