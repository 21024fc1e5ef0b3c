#include "preload/stacks/walk.h"

#include "preload/os/peek.h"
#include "preload/stacks/frames.h"
#include "preload/support/lock_order.h"

// Where a walk has got to.
struct position {
    uintptr_t ip;
    uintptr_t sp;
    uintptr_t fp_address;     // of the word that holds this frame's frame pointer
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
    uintptr_t cfa = at->sp;
    if (rule->kind == RULE_FP) {
        add_step(walk, at, at->fp_address, (struct step){NO_WORD, 0, STEP_REBASE});
        cfa = at->base = arch_code_address(peek_or_zero(peeker, at->fp_address));
    }
    cfa += (uintptr_t)(intptr_t)rule->cfa_offset;
    uintptr_t return_slot = cfa + (uintptr_t)(intptr_t)rule->return_offset;
    if (cfa <= at->sp || !peek(peeker, return_slot, &at->ip))
        return false;
    at->ip = arch_code_address(at->ip);
    add_step(walk, at, return_slot, (struct step){at->ip, 0, STEP_COMPARE});
    if (rule->fp_offset)
        at->fp_address = cfa + (uintptr_t)(intptr_t)rule->fp_offset;
    at->sp = cfa;
    at->is_exact = false;
    return true;
}

static bool step_past_signal(struct peeker *peeker, struct position *at) {
    at->signal_context = at->sp + ARCH_SIGNAL_CONTEXT_OFFSET;
    at->is_exact = at->has_left_stack = true;
    const ucontext_t *context = (const void *)at->signal_context;
    return peek(peeker, (uintptr_t)arch_ip(context), &at->ip) &&
           peek(peeker, (uintptr_t)arch_sp(context), &at->sp);
}

static bool step_past_interrupted(struct position *at) {
    if (!unwinder_step_interrupted((const void *)at->signal_context, &at->after_signal))
        return false;
    at->ip = at->after_signal.ip;
    at->sp = at->after_signal.sp;
    at->fp_address = (uintptr_t)&at->after_signal.fp;
    at->is_exact = false;
    return true;
}

// A recipe compares every word of the frame record that says where the caller's frame is.
static struct position begin_walk(struct walk *walk, uintptr_t frame_record) {
    const uintptr_t *words = (const uintptr_t *)frame_record;
    struct position at = {.ip = words[FRAME_RECORD_RETURN_ADDRESS],
                          .sp = frame_record + FRAME_RECORD_SP_OFFSET * sizeof *words,
                          .fp_address = frame_record,
                          .base = frame_record};
    walk->frame_count = walk->step_count = 0;
    walk->is_cut = false;
    walk->has_whole_recipe = true;
    for (size_t i = FRAME_RECORD_RETURN_ADDRESS; i < ARCH_FRAME_RECORD_WORDS; i++) {
        add_step(walk, &at, (uintptr_t)&words[i], (struct step){words[i], 0, STEP_COMPARE});
        if (i == FRAME_RECORD_SP_OFFSET)
            at.sp = frame_record + words[i];
    }
    return at;
}

void walk_by_rules(struct walk *walk, uintptr_t frame_record) {
    ASSERT_LOCKED(LOCK_RECORDER);
    struct peeker peeker = peeker_for_stack(frame_record);
    struct position at = begin_walk(walk, frame_record);
    for (const struct unwind_rule *rule = NULL; at.ip && (rule = add_frame(walk, &at));) {
        size_t steps_before_frame = walk->step_count;
        if (rule->kind == RULE_SP || rule->kind == RULE_FP) {
            if (step_to_caller(walk, &peeker, &at, rule))
                continue;
        }
        walk->step_count = steps_before_frame;
        walk->has_whole_recipe = false;
        if (!(rule->kind == RULE_SIGNAL && step_past_signal(&peeker, &at)) &&
            !(rule->kind == RULE_INTERRUPTED && step_past_interrupted(&at))) {
            walk_by_libunwind(walk, frame_record);
            return;
        }
    }
    walk->last_base = at.base;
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

void walk_by_libunwind(struct walk *walk, uintptr_t frame_record) {
    ASSERT_LOCKED(LOCK_RECORDER);
    walk->frame_count = 0;
    walk->is_cut = false;
    unwinder_walk(frame_record, visit_frame, &(struct libunwind_walk){.walk = walk});
}
