// A little of everything that the viewer names. Tests find lines by the comments at their ends.
#include "cases.h"

#include <arctrace.h>

#pragma clang diagnostic ignored "-Warc-retain-cycles"

@interface Bone : NSObject
@end
@implementation Bone
@end

@interface Dog : NSObject
@property(nonatomic, strong) Bone *bone;
@property(nonatomic, weak) Dog *friend;
@property(nonatomic, copy) void (^trick)(void);
@end
@implementation Dog
@end

@interface Dog (Tricks)
- (void)learn_to:(int)what times:(int)times;
@end
@implementation Dog (Tricks)
- (void)learn_to:(int)what times:(int)times {
    self.bone = [Bone new]; // in a category
    self.trick = ^{
        self.bone = [Bone new]; // in a block
    };
    self.trick();
}
@end

static char tag_key;
__weak Dog *favourite;

__attribute__((always_inline)) static inline Dog *adopt(void) {
    return [Dog new]; // inlined
}

__attribute__((noinline)) void give_up(void *bone) {
    ((void (*)(void *))objc_release)(bone); // tail call
}

__attribute__((noinline)) void pass_on(void *bone) {
    give_up(bone); // outer tail call
}

SCENE static void *chew(void *unused) {
    pass_on((__bridge_retained void *)[Bone new]); // chews
    return unused;
}

int main(void) {
    @autoreleasepool {
        Dog *rex = adopt(); // adopts
        favourite = rex;
        rex.friend = rex;
        arctrace_mark("training");
        [rex learn_to:1 times:2];
        arctrace_mark("trained");
        objc_setAssociatedObject(rex, &tag_key, [Bone new], OBJC_ASSOCIATION_RETAIN_NONATOMIC);
    }
    pthread_t thread;
    pthread_create(&thread, NULL, chew, NULL);
    pthread_join(thread, NULL);
    return 0;
}
