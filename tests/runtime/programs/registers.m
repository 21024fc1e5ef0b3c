// Every way of sending keeps each register that can hold an argument, and a message to nil clears
// each that can hold a result.
// arc: no
#import "check.h"

#include "arch/arch.h"

#include <objc/message.h>

enum { LAST_LANE = sizeof(wide_vector) / sizeof(double) - 1 };

struct in_memory {
    long integers;
    double reals;
    id self;
};

struct two_integers {
    long first, second;
};

struct two_reals {
    double first, second;
};

struct four_reals {
    double values[4];
};

// More of each kind than go in registers. Each has its own weight in the result.
#define PARAMETERS                                                                       \
    long i1, long i2, long i3, long i4, long i5, long i6, long i7, double r1, double r2, \
        double r3, double r4, double r5, double r6, double r7, double r8, double r9
#define ARGUMENTS 1L, 2L, 3L, 4L, 5L, 6L, 7L, 1., 2., 3., 4., 5., 6., 7., 8., 9.

typedef struct in_memory weigher(void *receiver, SEL selector, PARAMETERS);

// NOLINTNEXTLINE(readability-function-size): the many parameters are what is tested
static struct in_memory weigh(id self, SEL selector, PARAMETERS) {
    struct in_memory result = {0, 0, self};
    const long integers[] = {i1, i2, i3, i4, i5, i6, i7};
    const double reals[] = {r1, r2, r3, r4, r5, r6, r7, r8, r9};
    for (size_t i = 0; i < sizeof integers / sizeof *integers; i++)
        result.integers = result.integers * 10 + integers[i];
    for (size_t i = 0; i < sizeof reals / sizeof *reals; i++)
        result.reals = result.reals * 10 + reals[i];
    return result;
}

static void check_weighs(void *sender, void *receiver, SEL selector, id wanted_self) {
    struct in_memory result = ((weigher *)sender)(receiver, selector, ARGUMENTS);
    CHECK(result.integers == 1234567 && result.reals == 123456789 && result.self == wanted_self);
}

USES_WIDE_VECTORS static double last_lane(id self, SEL selector, wide_vector vector) {
    return vector[LAST_LANE];
}

// The runtime's own code may happen to leave a register alone, and this does not.
static void overwrite_registers(void) {
    static weigher *volatile const call = (weigher *)weigh;
    call(NULL, NULL, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
}

// Gains each method in the middle of its first send.
@interface Scale : NSObject
@end
@implementation Scale
+ (BOOL)resolveInstanceMethod:(SEL)selector {
    overwrite_registers();
    bool is_for_vector = strcmp(sel_getName(selector), "lastLane") == 0;
    return class_addMethod(self, selector, is_for_vector ? (IMP)last_lane : (IMP)weigh, NULL);
}
- (struct four_reals)fourReals {
    return (struct four_reals){{1, 2, 3, 4}};
}
@end

static Scale *scale;

@interface Front : NSObject
@end
@implementation Front
- (id)forwardingTargetForSelector:(SEL)selector {
    overwrite_registers();
    return scale;
}
@end

// The first time misses the cache, and the second hits it.
static void test_arguments_arrive(void) {
    id front = [Front new];
    struct objc_super to_super = {front, [Scale class]};
    for (int i = 0; i < 2; i++) {
        check_weighs(objc_msgSend_stret, scale, sel_registerName("plain"), scale);
        check_weighs(objc_msgSend_stret, front, sel_registerName("forwarded"), scale);
        check_weighs(_objc_msgForward_stret, front, sel_registerName("direct"), scale);
        check_weighs(objc_msgSendSuper_stret, &to_super, sel_registerName("super"), front);
        CHECK([(Scale *)front fourReals].values[3] == 4);
    }
    [front release];
}

static void test_arguments_reach_a_block(void) {
    IMP imp = imp_implementationWithBlock(^(id self, PARAMETERS) {
        return weigh(self, NULL, i1, i2, i3, i4, i5, i6, i7, r1, r2, r3, r4, r5, r6, r7, r8, r9);
    });
    check_weighs(imp, scale, NULL, scale);
    imp_removeBlock(imp);
}

USES_WIDE_VECTORS static void test_wide_vector_survives_a_miss(void) {
    wide_vector vector = {0};
    vector[LAST_LANE] = 4;
    SEL selector = sel_registerName("lastLane");
    CHECK(((double (*)(id, SEL, wide_vector))objc_msgSend)(scale, selector, vector) == 4);
}

// The arguments fill the registers in which the result is looked for.
#define RESULT_OF(type, function, receiver) \
    ((type(*)(void *, SEL, PARAMETERS))(function))(receiver, @selector(hash), ARGUMENTS)

// Compiled code tests for nil itself before most of these, so the functions are called directly.
static void check_gives_zero(void *sender, void *receiver) {
    struct two_integers integers = RESULT_OF(struct two_integers, sender, receiver);
    CHECK(integers.first == 0 && integers.second == 0);
    struct two_reals reals = RESULT_OF(struct two_reals, sender, receiver);
    CHECK(reals.first == 0 && reals.second == 0);
    if (RETURNS_FOUR_REALS_IN_REGISTERS) {
        struct four_reals four = RESULT_OF(struct four_reals, sender, receiver);
        CHECK(four.values[2] == 0 && four.values[3] == 0);
    }
}

static void test_nil_gives_zero(void) {
    check_gives_zero(objc_msgSend, nil);
    check_gives_zero(objc_msgSendSuper, &(struct objc_super){nil, [Scale class]});
    check_gives_zero(objc_msg_lookup(nil, @selector(hash)), nil);
    CHECK(((long double (*)(id, SEL, long double))objc_msgSend_fpret)(nil, @selector(hash), 1) ==
          0);
}

int main(void) {
    scale = [Scale new];
    test_arguments_arrive();
    test_arguments_reach_a_block();
    if (has_wide_vectors())
        test_wide_vector_survives_a_miss();
    test_nil_gives_zero();
    [scale release];
}
