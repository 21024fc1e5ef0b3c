// Interns frames and stacks in the trace's tables. Every function needs the recorder's lock.
#ifndef ARCTRACE_STACKS_FRAMES_H
#define ARCTRACE_STACKS_FRAMES_H

#include "preload/stacks/unwinder.h"

#include <stddef.h>

struct frame {
    uint32_t id;
    struct unwind_rule rule;
};

// The frame for a code address. libunwind is asked about it only here, once. Never NULL. `is_exact`
// means that `ip` is no return address, but where a signal landed or a function starts.
const struct frame *frame_at(uintptr_t ip, bool is_exact);

// Needs no lock. NULL if frame_at() has not been asked.
const struct frame *frame_if_known(uintptr_t ip, bool is_exact);

// The id of the stack that is `caller` with one more frame, innermost. The empty stack is 0.
uint32_t frames_intern_call(uint32_t caller, uint32_t frame_id);

// `frame_ids` are innermost first. `is_cut` means that there were more.
uint32_t frames_intern_stack(const uint32_t *frame_ids, size_t count, bool is_cut);

void frames_forget_code(uintptr_t start, uintptr_t end);
void frames_reset_in_child(void);

#endif
