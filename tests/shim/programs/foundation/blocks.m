#include "probe.h"

typedef void (^Action)(void);

@interface Button : NSObject
@property(copy) Action action;
@end
@implementation Button
@end

SCENE static Action wrap(Action inner, Probe *captured) {
    return ^{
        inner();
        printf("wrapped with %s\n", captured.name);
    };
}

SCENE static void nest(void) {
    Probe *deep = make("deep");
    Button *button = [Button new];
    button.action = wrap(
        ^{
            printf("inner with %s\n", deep.name);
        },
        make("shallow"));
    button.action();
    button.action = ^{
        puts("global");
    };
    button.action();
}

SCENE static void share_variables(void) {
    __block Probe *current = make("first");
    __block __weak Probe *watched = current;
    __block Action callback = nil;
    NSArray<Action> *actions = @[
        ^{
            current = make("second");
        },
        ^{
            callback = ^{
                printf("watching %s\n", watched ? "something" : "nothing");
            };
        }
    ];
    [actions enumerateObjectsUsingBlock:^(Action action, NSUInteger index, BOOL *stop) {
        action();
    }];
    callback(); // NOLINT(clang-analyzer-core.CallAndMessage): the last action set it
}

SCENE static void watch_block(void) {
    __weak Action watched;
    @autoreleasepool {
        Probe *captured = make("captured");
        __attribute__((objc_precise_lifetime)) Action held = [^{
            printf("called with %s\n", captured.name);
        } copy];
        watched = held;
        watched();
    }
    printf("block is %s\n", watched ? "alive" : "gone");
}

int main(void) {
    void (*const scenes[])(void) = {nest, share_variables, watch_block};
    for (size_t i = 0; i < sizeof scenes / sizeof *scenes; i++) {
        @autoreleasepool {
            scenes[i]();
        }
    }
}
