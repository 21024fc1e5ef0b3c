// Finds the id of the current backtrace without unwinding it.
//
// A return address fixes the size of its frame, and so where the next return address is. A stack
// that has been walked once is therefore kept as a recipe: a run of steps, each naming a word on
// the stack and the return address expected there. For main -> feed -> the hook, it might be:
//   {offset 8, expects feed+0x1c}  {offset 56, expects main+0x40}  ...  {the id is 17}
// Every word is compared, so the answer is exact, but the loads do not depend on one another as an
// unwinder's do. Where a word differs, `branches` gives the recipe for the rest of the stack that
// has this word; the recipes form a radix tree from the innermost frame. A word is read only when
// all before it matched, so it is sure to be on the stack.
//
// Programs repeat themselves, so each thread first tries a guess: the whole recipe that came after
// its last stack the time before. A right guess needs no lookup at all, and a wrong one only costs
// time.
//
// Recipes are added under the recorder's lock, and read with no lock. One is filled in before it is
// put in `branches` with release order, and a thread first finds it there, with acquire order. None
// is ever freed, so an old guess is always safe to follow.
//
// A recipe goes stale only when its code is unloaded:
//   1. Thread A, before dlclose(), adds to `bypasses`. From then on every backtrace is walked
//      afresh, under the lock.
//   2. The library goes, and thread B may load another at the same addresses.
//   3. A overwrites each step that expects an address of the old library with NO_WORD, so that it
//      never matches, and only then subtracts from `bypasses`.
// A thread that runs the new library's code reads `bypasses` with acquire order. So it finds either
// that it is not 0, or that the steps have been overwritten.
#ifndef ARCTRACE_STACKS_STACK_CACHE_H
#define ARCTRACE_STACKS_STACK_CACHE_H

#include "format/numbers.h"
#include "preload/arch/arch.h"
#include "preload/os/word_map.h"
#include "preload/support/assertion.h"

// A step that is not a comparison expects this, so that the inner loop needs only one test.
#define NO_WORD (~(uintptr_t)0)

// A step's `action`. Any other is the id of the stack, and ends the recipe. One more step follows,
// whose `expected` points back to the first.
#define STEP_COMPARE UINT32_C(0)
#define STEP_REBASE UINT32_MAX       // the word is a frame pointer: count from it
#define STEP_UNWIND (UINT32_MAX - 1) // no recipe can go on from here

struct step {
    uintptr_t expected;
    int32_t offset; // of the word, from the frame record or from the last STEP_REBASE
    uint32_t action;
};

struct stack {
    uint32_t id;
    uintptr_t top; // of the outermost frame
};

extern INTERNAL struct stack_cache {
    struct word_map branches;  // (word, the step where it differed or 0) to the steps that follow
    _Atomic unsigned bypasses; // unloads under way, and one more under ARCTRACE_VERIFY_STACKS
} stack_cache;

enum { STACK_GUESS_BITS = 12 };

// One lane's. A signal handler may change it at any moment, which at worst makes a guess wrong.
struct stack_guesses {
    uintptr_t last_id;
    const struct step *recipes[1 << STACK_GUESS_BITS];
};

// Looks in the tree, walks the stack if need be, and leaves the recipe in `*guess`.
struct stack stack_capture_slow(uintptr_t frame_record, const struct step **guess);

ALWAYS_INLINE uintptr_t word_for_step(const struct step *step, uintptr_t base) {
    return arch_code_address(*(const uintptr_t *)(base + (uintptr_t)(intptr_t)step->offset));
}

// Goes on for as long as the stack agrees with the recipe, and returns the step at which it stops.
ALWAYS_INLINE const struct step *follow_recipe(const struct step *step, uintptr_t *base,
                                               uintptr_t *word) {
    for (;; step++) {
#pragma GCC unroll 8
        while (LIKELY((*word = word_for_step(step, *base)) ==
                      __atomic_load_n(&step->expected, __ATOMIC_RELAXED)))
            step++;
        if (LIKELY(step->action != STEP_REBASE))
            return step;
        *base = *word;
    }
}

// The last step names the word just below the outermost frame.
ALWAYS_INLINE struct stack stack_at_end(const struct step *last, uintptr_t base) {
    return (struct stack){last->action, base + (uintptr_t)(intptr_t)last->offset + sizeof base};
}

// The slot of the guess for the stack that starts at an arch_frame_record(). Its recipe has often
// left the cache, so this begins to fetch it, and the caller does other work meanwhile.
ALWAYS_INLINE const struct step **stack_guess(uintptr_t frame_record,
                                              struct stack_guesses *guesses) {
    enum { STEPS_PER_LINE = 4, FETCHED_LINES = 4, LAST_ID_SHIFT = 24 };
    uintptr_t return_address = ((const uintptr_t *)frame_record)[FRAME_RECORD_RETURN_ADDRESS];
    const struct step **guess =
        &guesses->recipes[((guesses->last_id << LAST_ID_SHIFT ^ frame_record) + return_address) *
                              HASH_MULTIPLIER >>
                          (WORD_BITS - STACK_GUESS_BITS)];
#pragma GCC unroll 4
    for (size_t line = 0; line < FETCHED_LINES; line++)
        __builtin_prefetch(
            (const void *)((uintptr_t)*guess + line * STEPS_PER_LINE * sizeof(struct step)));
    return guess;
}

// That stack's backtrace. A guess that fails stops at a step whose action is STEP_COMPARE.
ALWAYS_INLINE struct stack stack_capture(uintptr_t frame_record, struct stack_guesses *guesses,
                                         const struct step **guess) {
    uintptr_t base = frame_record;
    uintptr_t word = 0;
    const struct step *step = *guess;
    struct stack stack = {STEP_COMPARE, 0};
    if (LIKELY(step && !atomic_load_explicit(&stack_cache.bypasses, memory_order_acquire))) {
        step = follow_recipe(step, &base, &word);
        ASSERT(step->action != STEP_UNWIND, "only a whole recipe is a guess");
        stack = stack_at_end(step, base);
    }
    if (UNLIKELY(stack.id == STEP_COMPARE))
        stack = stack_capture_slow(frame_record, guess);
    guesses->last_id = stack.id;
    return stack;
}

// The id of a frame at the start of `function`.
uint32_t stack_function_frame(const void *function);

// Lists the modules in a new trace.
void stacks_start_no_lock(void);

// Around dlclose(); see the top of this file.
void stacks_begin_unload(void);
void stacks_end_unload(void);

// ARCTRACE_VERIFY_STACKS: from now on, every backtrace is compared with plain libunwind's.
void stacks_begin_verifying(void);
void stack_report_verification(void);

void stacks_reset_in_child(void);

#endif
