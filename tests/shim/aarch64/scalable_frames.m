// Frames whose size depends on the length of an SVE vector, which the argument gives in bytes.
#import "../programs/common.h"

#include <arm_sve.h>
#include <sys/prctl.h>

enum { NO_SVE = 77 };

static id shared;
static volatile double sink;

NOINLINE static void touch(void) {
    [[shared retain] release];
    KEEP_FRAME();
}

// gcc 12 writes a wrong unwind table for a function that takes a vector and has a frame pointer.
#ifndef __clang__
__attribute__((optimize("omit-frame-pointer"))) static svfloat64_t pass_vector(svfloat64_t vector);
#endif

// A function that takes a vector must save the vector registers that its caller may be using.
NOINLINE static svfloat64_t pass_vector(svfloat64_t vector) {
    touch();
    touch();
    return svadd_x(svptrue_b64(), vector, sink);
}

NOINLINE static void keep_vector(void) {
    svfloat64_t vector = pass_vector(svdup_f64(sink));
    sched_yield();
    sink = svaddv(svptrue_b64(), vector);
}

int main(int argc, char **argv) {
    if (prctl(PR_SVE_SET_VL, strtol(argv[1], NULL, 0), 0, 0, 0) < 0)
        return NO_SVE;
    shared = [Thing new];
    for (int i = 0; i < 3; i++)
        keep_vector();
    [shared release];
    return 0;
}
