// Threads load weak variables while others replace, and so kill, their targets.
#include "probe.h"

enum { THREADS = 4, ROUNDS = 3000 };

// The runtime must message an object whose class overrides -retain. ARC forbids writing one.
@interface Overrider : Probe
@end
@implementation Overrider
static id (*inherited_retain)(void *, SEL);
static void *pass_retain_on(void *self, SEL selector) {
    return ((void *(*)(void *, SEL))inherited_retain)(self, selector);
}
+ (void)load {
    SEL retain = sel_registerName("retain");
    inherited_retain = (void *)class_getMethodImplementation([NSObject class], retain);
    class_addMethod(self, retain, (IMP)pass_retain_on, "@16@0:8");
}
@end

static __weak Probe *plain, *overrider;

static void *work(void *index) {
    for (int i = 0; i < ROUNDS; i++) {
        @autoreleasepool {
            __attribute__((objc_precise_lifetime)) Probe *target = make(NULL);
            plain = target;
            __weak Probe *copied = plain;
            (void)[copied hash];
            __weak Probe *own = target;
            if (own != target)
                puts("lost a live object");
            (void)[overrider hash];
        }
    }
    return index;
}

int main(void) {
    __attribute__((objc_precise_lifetime)) Overrider *kept = [Overrider new];
    overrider = kept;
    run_threads(THREADS, work);
    printf("%s\n", plain ? "alive" : "gone");
}
