// The unit-test idiom for "this does not leak": watch an object weakly, drop it, expect nil.
// expect: clean
// prints: configured|released
#import "cases.h"

@interface Session : NSObject
@end
@implementation Session
- (void)configure {
    puts("configured");
}
@end

SCENE static void test_session_is_released(void) {
    __weak Session *watcher;
    @autoreleasepool {
        Session *session = [Session new];
        watcher = session;
        [session configure];
    }
    puts(watcher ? "leaked" : "released");
}

int main(void) {
    test_session_is_released();
}
