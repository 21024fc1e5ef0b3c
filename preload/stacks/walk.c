#include "preload/stacks/walk.h"

#include "preload/os/peek.h"
#include "preload/stacks/frames.h"

#include <sys/ucontext.h>

struct position {
    uintptr_t ip;
    uintptr_t sp;
    uintptr_t bp_address;     // of the word that holds this frame's rbp
    uintptr_t base;           // what the recipe's offsets count from
    uintptr_t signal_context; // of the signal that was passed last
    struct registers after_signal;
    bool is_exact;
    bool has_left_stack; // past a signal, the frames may be on another stack
};

// Returns the frame's rule, or NULL if the walk ends here.
static const struct unwind_rule *add_frame(struct walk *walk, const struct position *at) {
    const struct frame *frame = frame_at(at->ip, at->is_exact);
    walk->frame_ids[walk->frame_count++] = frame->id;
    if (!at->has_left_stack)
        walk->top = at->sp;
    if (frame->rule.kind == RULE_OUTERMOST)
        return NULL;
    walk->is_cut = walk->frame_count == TRACE_MAX_DEPTH;
    return walk->is_cut ? NULL : &frame->rule;
}

static void add_step(struct walk *walk, const struct position *at, uintptr_t address,
                     struct step step) {
    step.offset = (int32_t)(address - at->base);
    if (at->base + (uintptr_t)(intptr_t)step.offset != address)
        walk->has_whole_recipe = false;
    if (walk->has_whole_recipe)
        walk->steps[walk->step_count++] = step;
}

static bool step_to_caller(struct walk *walk, struct peeker *peeker, struct position *at,
                           const struct unwind_rule *rule) {
    uintptr_t origin = at->sp;
    if (rule->kind == RULE_BP) {
        origin = peek_or_zero(peeker, at->bp_address);
        add_step(walk, at, at->bp_address, (struct step){NO_WORD, 0, STEP_REBASE});
        at->base = origin;
    }
    uintptr_t cfa = origin + (uintptr_t)(intptr_t)rule->cfa_offset;
    if (cfa <= at->sp || !peek(peeker, cfa - sizeof cfa, &at->ip))
        return false;
    add_step(walk, at, cfa - sizeof cfa, (struct step){at->ip, 0, STEP_COMPARE});
    if (rule->bp_offset)
        at->bp_address = cfa + (uintptr_t)(intptr_t)rule->bp_offset;
    at->sp = cfa;
    at->is_exact = false;
    return true;
}

static bool step_past_signal(struct peeker *peeker, struct position *at) {
    uintptr_t registers = at->sp + offsetof(ucontext_t, uc_mcontext.gregs);
    at->signal_context = at->sp;
    at->is_exact = at->has_left_stack = true;
    return peek(peeker, registers + REG_RIP * sizeof(greg_t), &at->ip) &&
           peek(peeker, registers + REG_RSP * sizeof(greg_t), &at->sp);
}

static bool step_past_interrupted(struct position *at) {
    if (!unwinder_step_interrupted((const void *)at->signal_context, &at->after_signal))
        return false;
    at->ip = at->after_signal.ip;
    at->sp = at->after_signal.sp;
    at->bp_address = (uintptr_t)&at->after_signal.bp;
    at->is_exact = false;
    return true;
}

void walk_by_rules(struct walk *walk, uintptr_t frame) {
    struct peeker peeker = peeker_for_stack(frame);
    struct position at = {.ip = ((const uintptr_t *)frame)[1],
                          .sp = frame + 2 * sizeof frame,
                          .bp_address = frame,
                          .base = frame};
    walk->frame_count = walk->step_count = 0;
    walk->is_cut = false;
    walk->has_whole_recipe = true;
    add_step(walk, &at, frame + sizeof frame, (struct step){at.ip, 0, STEP_COMPARE});

    for (const struct unwind_rule *rule = NULL; at.ip && (rule = add_frame(walk, &at));) {
        size_t sound_steps = walk->step_count;
        if (rule->kind == RULE_SP || rule->kind == RULE_BP) {
            if (step_to_caller(walk, &peeker, &at, rule))
                continue;
        }
        walk->step_count = sound_steps;
        walk->has_whole_recipe = false;
        if (!(rule->kind == RULE_SIGNAL && step_past_signal(&peeker, &at)) &&
            !(rule->kind == RULE_INTERRUPTED && step_past_interrupted(&at))) {
            walk_by_libunwind(walk, frame);
            return;
        }
    }
}

struct libunwind_walk {
    struct walk *walk;
    struct position at;
};

static bool visit_frame(void *context, uintptr_t ip, uintptr_t sp) {
    struct libunwind_walk *state = context;
    state->at.ip = ip;
    state->at.sp = sp;
    const struct unwind_rule *rule = add_frame(state->walk, &state->at);
    state->at.is_exact = rule && rule->kind == RULE_SIGNAL;
    state->at.has_left_stack |= state->at.is_exact;
    return rule != NULL;
}

void walk_by_libunwind(struct walk *walk, uintptr_t frame) {
    walk->frame_count = 0;
    walk->is_cut = false;
    unwinder_walk(frame, visit_frame, &(struct libunwind_walk){.walk = walk});
}
