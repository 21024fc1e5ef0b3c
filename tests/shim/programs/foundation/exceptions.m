// Built with -fobjc-arc-exceptions, so that unwinding releases what it passes.
#include "probe.h"

@interface Grumpy : Probe
@end
@implementation Grumpy
+ (void)initialize {
    pooled(make(NULL));
}
- (void)fail {
    __attribute__((objc_precise_lifetime)) Probe *local = make("unwound");
    [NSException raise:@"Grumpy" format:@"%s", local.name];
}
@end

SCENE static void through_a_pool_and_a_lock(void) {
    Grumpy *grumpy = [Grumpy new];
    @try {
        @autoreleasepool {
            pooled(make("left in the pool"));
            @synchronized(grumpy) {
                [grumpy fail];
            }
        }
    } @catch (NSException *exception) {
        printf("caught %s\n", exception.reason.UTF8String);
    } @finally {
        puts("finally");
    }
}

SCENE static void rethrow(void) {
    @try {
        @try {
            @throw make("thrown");
        } @catch (Probe *probe) {
            @throw;
        }
    } @catch (id object) {
        puts("caught again");
    }
}

SCENE static void through_foundation(void) {
    @try {
        [@[ [Grumpy new] ] makeObjectsPerformSelector:@selector(fail)];
    } @catch (NSException *exception) {
        puts("caught from an array");
    } @
    try {
        [(Grumpy *)make(NULL) fail];
    } @catch (NSException *exception) {
        puts(exception.name.UTF8String);
    }
}

int main(void) {
    void (*const scenes[])(void) = {through_a_pool_and_a_lock, rethrow, through_foundation};
    for (size_t i = 0; i < sizeof scenes / sizeof *scenes; i++) {
        @autoreleasepool {
            scenes[i]();
        }
    }
}
