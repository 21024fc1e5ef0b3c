// All use of libunwind. After unwinder_start(), every function needs the recorder's lock.
#ifndef ARCTRACE_STACKS_UNWINDER_H
#define ARCTRACE_STACKS_UNWINDER_H

#include "preload/arch/arch.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// How to get from a frame to its caller. The CFA is the caller's stack pointer.
enum rule_kind {
    RULE_SP,          // the CFA is the stack pointer + cfa_offset
    RULE_FP,          // the CFA is the frame pointer + cfa_offset, as with alloca or at -O0
    RULE_SIGNAL,      // the ucontext of the interrupted code is on the stack
    RULE_INTERRUPTED, // by a signal: see unwinder_step_interrupted()
    RULE_OUTERMOST,   // there is no caller
    RULE_IRREGULAR,   // anything else: only libunwind can tell, each time
};

struct unwind_rule {
    enum rule_kind kind;
    int32_t cfa_offset;
    int32_t return_offset; // from the CFA to the return address
    int32_t fp_offset;  // and to the caller's frame pointer, or 0 if the register still holds that
    uintptr_t function; // its first address, or 0
};

// Says why if it fails.
bool unwinder_start(void);

// `is_exact` means that `ip` is not a return address.
struct unwind_rule unwinder_rule_at(uintptr_t ip, bool is_exact);

struct registers {
    uintptr_t ip, sp, fp;
};

// Finds the caller of the code that a signal interrupted, from its ucontext.
bool unwinder_step_interrupted(const void *signal_context, struct registers *caller);

// Walks the stack with plain libunwind, from an arch_frame_record(), for as long as `visit`
// returns true.
void unwinder_walk(uintptr_t frame_record, bool (*visit)(void *context, uintptr_t ip, uintptr_t sp),
                   void *context);

struct unwound_frame {
    uintptr_t ip, sp;
    uintptr_t
        saved[ARCH_SAVED_REGISTERS]; // what the registers that calls preserve hold for this frame
};

// Fills in the frames of a ucontext, innermost first, and returns how many there is room for.
size_t unwinder_read_frames(const void *ucontext, bool is_interrupted, struct unwound_frame *frames,
                            size_t capacity);

void unwinder_forget_code(void);

#endif
