// Built with -ffunction-sections and --gc-sections. The debug information of the unused functions
// then counts up from the address 0, far enough to lie over all the code that is kept.
#if __clang__
#import <objc/NSObject.h>
#else
#import <Foundation/NSObject.h>
#endif

#define INLINE __attribute__((always_inline)) static inline
#define HIDDEN __attribute__((visibility("hidden")))

@interface Dog : NSObject
@end
@implementation Dog
@end

static volatile int steps;

INLINE void step(void) {
    steps++;
    steps++;
}

INLINE Dog *adopt(void) {
    return [Dog new]; // inlined
}

int main(void) {
    Dog *dog = adopt(); // adopts
    [dog release];      // releases
    return steps;
}

#ifndef WITHOUT_UNUSED
#define FOUR(statement) statement statement statement statement

HIDDEN void unused_and_long(void) {
    FOUR(FOUR(FOUR(FOUR(step(); step();))))
}

// These share a section, so gold gives all but the first an address other than 0.
#define UNUSED(name)                                                  \
    HIDDEN __attribute__((section(".text.unused"))) void name(void) { \
        steps += __COUNTER__;                                         \
        step();                                                       \
    }
#define UNUSED_4(name) UNUSED(name##a) UNUSED(name##b) UNUSED(name##c) UNUSED(name##d)
#define UNUSED_16(name) UNUSED_4(name##a) UNUSED_4(name##b) UNUSED_4(name##c) UNUSED_4(name##d)
#define UNUSED_64(name) UNUSED_16(name##a) UNUSED_16(name##b) UNUSED_16(name##c) UNUSED_16(name##d)

UNUSED_64(unused_a)
UNUSED_64(unused_b)
UNUSED_64(unused_c)
#endif
