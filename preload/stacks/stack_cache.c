#include "preload/stacks/stack_cache.h"

#include "preload/os/guard.h"
#include "preload/os/memory.h"
#include "preload/os/message.h"
#include "preload/stacks/frames.h"
#include "preload/stacks/method_names.h"
#include "preload/stacks/modules.h"
#include "preload/stacks/walk.h"
#include "preload/support/lock_order.h"

#include <inttypes.h>

// Recursion that branches can make a new stack for every event. Past this they are only walked.
enum { MAX_RECIPE_BYTES = 128 << 20 };

struct recipe {
    struct recipe *next;
    size_t step_count;
    struct step steps[];
};

struct stack_cache stack_cache;

// All that follows is under the recorder's lock.
static struct arena recipe_arena;
static struct recipe *recipes;
static struct walk walk; // too large for a signal handler's stack
static struct {
    bool is_on;
    uint64_t checked;
    uint64_t from_cache;
    uint64_t differed;
} verification;

// Adds the walk's recipe, which leaves the tree at the step `from`, after `shared` steps in common.
// The tree needs only the steps after those, but a guess needs them all.
static void add_recipe(const struct step *from, size_t shared) {
    ASSERT(shared + 1 < walk.step_count, "a branch has at least the recipe's last step");
    ASSERT(walk.steps[shared].action == STEP_COMPARE || walk.steps[shared].expected == NO_WORD,
           "only a comparison expects a word");
    uintptr_t word = walk.steps[shared].expected;
    size_t size = walk.step_count * sizeof(struct step);
    if (!word || recipe_arena.allocated > MAX_RECIPE_BYTES)
        return;
    struct recipe *recipe =
        arena_allocate(&recipe_arena, sizeof *recipe + size + sizeof(struct step));
    if (!recipe)
        return;
    *recipe = (struct recipe){recipes, walk.step_count};
    memcpy(recipe->steps, walk.steps, size);
    recipe->steps[walk.step_count].expected = (uintptr_t)recipe->steps;
    recipes = recipe;
    word_map_put(&stack_cache.branches, word, (uintptr_t)from,
                 (uintptr_t)&recipe->steps[shared + 1]);
}

// Follows the tree as far as it agrees with the walk's recipe, and hangs the rest there.
static void remember_walk(uint32_t stack_id) {
    ASSERT(walk.step_count > 0 && walk.step_count < COUNT_OF(walk.steps),
           "a walk leaves room for the last step");
    ASSERT(stack_id < STEP_UNWIND, "a stack's id is no other action");
    struct step last = {NO_WORD, walk.steps[walk.step_count - 1].offset, STEP_UNWIND};
    if (walk.has_whole_recipe && stack_id)
        last = (struct step){NO_WORD, (int32_t)(walk.top - sizeof walk.top - walk.last_base),
                             stack_id};
    walk.steps[walk.step_count++] = last;

    const struct step *known = NULL;
    for (size_t i = 0; i < walk.step_count - 1; i++) {
        uintptr_t word = walk.steps[i].expected;
        if (known && known->action != walk.steps[i].action)
            return;
        if (known && known->expected == word) {
            known++;
            continue;
        }
        const struct step *from = known;
        known = (const void *)word_map_get(&stack_cache.branches, word, (uintptr_t)from);
        if (!known) {
            add_recipe(from, i);
            return;
        }
    }
}

static void forget_code(uintptr_t start, uintptr_t end) {
    for (struct recipe *recipe = recipes; recipe; recipe = recipe->next) {
        for (struct step *step = recipe->steps; step < recipe->steps + recipe->step_count; step++) {
            if (step->expected >= start && step->expected < end)
                __atomic_store_n(&step->expected, NO_WORD, __ATOMIC_RELAXED);
        }
    }
    word_map_forget(&stack_cache.branches, start, end);
    frames_forget_code(start, end);
    method_names_forget(start, end);
    unwinder_forget_code();
}

void stacks_start_no_lock(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    modules_start(forget_code);
    modules_refresh();
}

static struct stack intern_walk(void) {
    return (struct stack){frames_intern_stack(walk.frame_ids, walk.frame_count, walk.is_cut),
                          walk.top};
}

static struct stack walk_and_remember(uintptr_t frame_record) {
    walk_by_rules(&walk, frame_record);
    struct stack stack = intern_walk();
    remember_walk(stack.id);
    return stack;
}

// The id is 0 if no recipe fits.
static struct stack search_tree(uintptr_t frame_record, const struct step **guess) {
    uintptr_t base = frame_record;
    uintptr_t word = ((const uintptr_t *)frame_record)[FRAME_RECORD_RETURN_ADDRESS];
    const struct step *step = NULL;
    while ((step = (const void *)word_map_get(&stack_cache.branches, word, (uintptr_t)step))) {
        step = follow_recipe(step, &base, &word);
        if (step->action == STEP_UNWIND)
            break;
        if (step->action != STEP_COMPARE) {
            *guess = (const struct step *)step[1].expected;
            ASSERT(*guess < step && step - *guess < (ptrdiff_t)COUNT_OF(walk.steps),
                   "a recipe ends with a link to its first step");
            return stack_at_end(step, base);
        }
    }
    return (struct stack){0, 0};
}

// What a run that is not being verified would take from the caches, so that a stale entry shows.
static struct stack search_caches(uintptr_t frame_record, const struct step **guess) {
    uintptr_t base = frame_record;
    uintptr_t word = 0;
    const struct step *last = *guess ? follow_recipe(*guess, &base, &word) : NULL;
    return last && last->action != STEP_COMPARE ? stack_at_end(last, base)
                                                : search_tree(frame_record, guess);
}

static struct stack capture_and_verify(uintptr_t frame_record, const struct step **guess) {
    struct stack stack =
        modules_unloads() ? (struct stack){0, 0} : search_caches(frame_record, guess);
    verification.from_cache += stack.id != 0;
    if (!stack.id)
        stack = walk_and_remember(frame_record);
    walk_by_libunwind(&walk, frame_record);
    struct stack plain = intern_walk();
    verification.checked++;
    if (plain.id != stack.id && verification.differed++ == 0)
        message("backtrace %" PRIu32 " differs from libunwind's, which is %" PRIu32, stack.id,
                plain.id);
    return stack;
}

NOINLINE static struct stack capture_under_lock(uintptr_t frame_record, const struct step **guess) {
    ON_SCOPE_EXIT(recorder_unlock) const struct guard guard = recorder_lock_unmasked();
    return verification.is_on ? capture_and_verify(frame_record, guess)
                              : walk_and_remember(frame_record);
}

struct stack stack_capture_slow(uintptr_t frame_record, const struct step **guess) {
    struct stack stack = {0, 0};
    if (LIKELY(!atomic_load_explicit(&stack_cache.bypasses, memory_order_acquire)))
        stack = search_tree(frame_record, guess);
    return LIKELY(stack.id) ? stack : capture_under_lock(frame_record, guess);
}

uint32_t stack_function_frame(const void *function) {
    const struct frame *frame = frame_if_known((uintptr_t)function, true);
    if (frame && !atomic_load_explicit(&stack_cache.bypasses, memory_order_acquire))
        return frame->id;
    RECORDER_LOCK_SCOPE();
    return function ? frame_at((uintptr_t)function, true)->id : 0;
}

void stacks_begin_unload(void) {
    RECORDER_LOCK_SCOPE();
    modules_begin_unload();
    stack_cache.bypasses++;
}

void stacks_end_unload(void) {
    RECORDER_LOCK_SCOPE();
    modules_end_unload();
    ASSERT(stack_cache.bypasses > 0, "an unload ends only once");
    stack_cache.bypasses--;
}

void stacks_begin_verifying(void) {
    verification.is_on = true;
    stack_cache.bypasses++;
}

void stack_report_verification(void) {
    RECORDER_LOCK_SCOPE();
    message("verified %" PRIu64 " backtraces (%" PRIu64 " from the cache): %" PRIu64 " differed",
            verification.checked, verification.from_cache, verification.differed);
}

void stacks_reset_in_child(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    stack_cache.branches.table = NULL;
    recipes = NULL;
    recipe_arena.allocated = 0;
    frames_reset_in_child();
    modules_reset_in_child();
    stack_cache.bypasses = verification.is_on + modules_unloads();
}
