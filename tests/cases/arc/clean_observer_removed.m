// An observer leaves before it dies, and another is dropped after it has heard.
// expect: clean
// prints: hear
#import "cases.h"

@interface Observer : NSObject
- (void)hear;
@end
@implementation Observer
- (void)hear {
    puts("hear");
}
@end

static __weak Observer *observers[2];

SCENE static void post(void) {
    for (int i = 0; i < 2; i++)
        [observers[i] hear];
}

SCENE static void observe_briefly(void) {
    Observer *observer = [Observer new];
    observers[0] = observer;
    observers[0] = nil;
}

SCENE static void observe_once(void) {
    __attribute__((objc_precise_lifetime)) Observer *observer = [Observer new];
    observers[1] = observer;
    post();
}

int main(void) {
    observe_briefly();
    observe_once();
    post();
}
