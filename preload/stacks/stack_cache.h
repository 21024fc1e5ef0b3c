// Finds the id of the current backtrace without unwinding it.
//
// A return address fixes the size of its frame, and so where the next return address is. A stack
// that has been walked once is therefore kept as a recipe: a run of steps, each naming a word on
// the stack and the return address expected there. Every word is compared, so the answer is exact,
// but the loads do not depend on one another as an unwinder's do. Where a word differs, `branches`
// gives the recipe for the rest of the stack that has this word; the recipes form a radix tree from
// the innermost frame. A word is read only when all before it matched, so it is sure to be on the
// stack.
//
// Recipes are added under the recorder's lock, published through `branches` with release order, and
// never freed. They are read with no lock.
#ifndef ARCTRACE_STACKS_STACK_CACHE_H
#define ARCTRACE_STACKS_STACK_CACHE_H

#include "preload/os/word_map.h"

// A step that is not a comparison expects this, so that the inner loop needs only one test.
#define NO_WORD (~(uintptr_t)0)

// Any other action is the id of the stack, and ends the recipe.
#define STEP_COMPARE UINT32_C(0)
#define STEP_REBASE UINT32_MAX // the word is the rbp of a frame of varying size: count from it
#define STEP_UNWIND (UINT32_MAX - 1) // no recipe can go on from here

struct step {
    uintptr_t expected;
    int32_t offset;
    uint32_t action;
};

struct stack {
    uint32_t id;
    uintptr_t top; // of the outermost frame
};

extern INTERNAL struct stack_cache {
    struct word_map branches; // (word, the step where it differed or 0) to the steps that follow
    _Atomic unsigned bypasses;
} stack_cache;

struct stack stack_capture_slow(uintptr_t frame);

// The id is 0 if no recipe fits.
ALWAYS_INLINE struct stack stack_recognize(uintptr_t frame) {
    uintptr_t base = frame;
    uintptr_t word = ((const uintptr_t *)frame)[1];
    const struct step *step = (const void *)word_map_get(&stack_cache.branches, word, 0);
    while (LIKELY(step)) {
#pragma GCC unroll 4
        while (LIKELY((word = *(const uintptr_t *)(base + (uintptr_t)(intptr_t)step->offset)) ==
                      __atomic_load_n(&step->expected, __ATOMIC_RELAXED)))
            step++;
        if (step->action == STEP_COMPARE) {
            step = (const void *)word_map_get(&stack_cache.branches, word, (uintptr_t)step);
        } else if (step->action == STEP_REBASE) {
            base = word;
            step++;
        } else {
            return (struct stack){step->action == STEP_UNWIND ? 0 : step->action,
                                  base + (uintptr_t)(intptr_t)step->offset + sizeof word};
        }
    }
    return (struct stack){0, 0};
}

// The backtrace of the caller of the function whose frame pointer is `frame`.
ALWAYS_INLINE struct stack stack_capture(uintptr_t frame) {
    struct stack stack = {0, 0};
    if (LIKELY(!atomic_load_explicit(&stack_cache.bypasses, memory_order_acquire)))
        stack = stack_recognize(frame);
    return LIKELY(stack.id) ? stack : stack_capture_slow(frame);
}

// The id of a frame at the start of `function`.
uint32_t stack_function_frame(const void *function);

// The id of the module that holds `address`, or 0. Needs the recorder's lock.
uint32_t stack_module_id_no_lock(const void *address);

// Takes note of modules that have been loaded or unloaded.
void stacks_refresh_no_lock(void);

// Around dlclose, nothing cached is believed: another library may take the addresses at any moment.
void stacks_begin_unload(void);
void stacks_end_unload(void);

// ARCTRACE_VERIFY_STACKS: from now on, every backtrace is compared with plain libunwind's.
void stacks_begin_verifying(void);
void stack_report_verification(void);

void stacks_forget_file(void);

#endif
