#include "viewer/analysis/pairing/ledger.h"

// The bounds of a ledger's lists.
enum { MOST_REFS = 48, MOST_UNPAIRED = 24, MOST_UNCERTAIN = 6, MOST_GIVEN_BACK = 8 };

enum { MOST_UNPAIRED_OF_ONE_STACK = 2 };

void ledger_release(struct ledger *ledger) {
    free(ledger->refs.items);
    free(ledger->unpaired.items);
    free(ledger->uncertain.items);
    free(ledger->given_back.items);
}

static bool have_one_source(const struct counted_ref *a, const struct counted_ref *b) {
    return a->operation.stack == b->operation.stack && a->operation.kind == b->operation.kind &&
           a->held_in == b->held_in && a->is_handed_off == b->is_handed_off;
}

static bool are_alike(const struct counted_ref *a, const struct counted_ref *b) {
    if (!have_one_source(a, b) || a->operation.thread != b->operation.thread ||
        a->operation.pool != b->operation.pool)
        return false;
    return a->has_many_holders || (a->operation.variable.address == b->operation.variable.address &&
                                   a->operation.host.address == b->operation.host.address &&
                                   a->operation.collection.id == b->operation.collection.id);
}

static void absorb(struct counted_ref *kept, const struct counted_ref *other) {
    kept->count += other->count;
    if (ref_last_event(other) > kept->last_event)
        kept->last_event = ref_last_event(other);
}

// Finds the first stack that has made several entries, and merges those, which forgets whose each
// was. With no such stack, it stops listing the oldest entry.
static void make_room(struct ledger *ledger) {
    for (size_t first = 0; first < ledger->refs.count; first++) {
        struct counted_ref *kept = &ledger->refs.items[first];
        size_t before = ledger->refs.count;
        for (size_t i = before - 1; i > first; i--) {
            if (have_one_source(kept, &ledger->refs.items[i])) {
                absorb(kept, &ledger->refs.items[i]);
                kept->has_many_holders = true;
                ARRAY_REMOVE(&ledger->refs, i);
            }
        }
        if (ledger->refs.count < before)
            return;
    }
    ledger->unlisted += ledger->refs.items[0].count;
    ARRAY_REMOVE(&ledger->refs, 0);
}

static void add_ref(struct ledger *ledger, const struct counted_ref *ref) {
    for (size_t i = ledger->refs.count; i > 0; i--) {
        if (are_alike(&ledger->refs.items[i - 1], ref)) {
            absorb(&ledger->refs.items[i - 1], ref);
            return;
        }
    }
    if (ledger->refs.count == MOST_REFS)
        make_room(ledger);
    ARRAY_PUSH(&ledger->refs, *ref);
}

static struct counted_ref take_ref(struct ledger *ledger, size_t index) {
    struct counted_ref taken = ledger->refs.items[index];
    if (--ledger->refs.items[index].count == 0)
        ARRAY_REMOVE(&ledger->refs, index);
    taken.count = 1;
    return taken;
}

// The reference that a disposal fits best, by its index, and the rule by which it does.
struct fit {
    size_t ref;
    const struct pairing_rule *rule; // NULL if no reference fits
};

static bool is_at_least(struct fit fit, enum certainty certainty) {
    return fit.rule && fit.rule->certainty >= certainty;
}

// A library that retains on an object's behalf, as for a notification, does so only once that
// object exists. So an older retain is not what the dying owner releases.
static bool is_too_old_for_owner(const struct counted_ref *ref, const struct operation *disposal) {
    return ref->operation.stack_info->inner_method && ref->operation.kind == TRACE_RETAIN &&
           ref_last_event(ref) < disposal->owner_born;
}

// Of references that fit by the same rule, the newest wins. But a dying owner that has no sure fit
// takes the oldest that can be its own, since it has usually had its reference for long.
static struct fit best_fit(const struct ledger *ledger, const struct disposal *disposal) {
    struct fit best = {0};
    for (size_t i = ledger->refs.count; i > 0; i--) {
        struct fit fit = {i - 1, pairing_rule_for(ledger->trace, ledger->class_id,
                                                  &ledger->refs.items[i - 1], disposal)};
        bool prefers_older =
            disposal->operation.owner.id && !is_at_least(fit, CERTAINTY_SURE) &&
            !is_too_old_for_owner(&ledger->refs.items[i - 1], &disposal->operation);
        if (fit.rule &&
            (!best.rule || fit.rule < best.rule || (fit.rule == best.rule && prefers_older)))
            best = fit;
        if (best.rule && pairing_is_conclusive(best.rule))
            break;
    }
    return best;
}

// Keeps only the weakest pair of each disposing stack. Among equals, the latest comes first.
static void add_uncertain_pair(struct ledger *ledger, const struct uncertain_pair *added) {
    for (size_t i = 0; i < ledger->uncertain.count; i++) {
        if (ledger->uncertain.items[i].disposal.operation.stack != added->disposal.operation.stack)
            continue;
        if (ledger->uncertain.items[i].rule > added->rule)
            return;
        ARRAY_REMOVE(&ledger->uncertain, i);
        break;
    }
    ARRAY_PUSH(&ledger->uncertain, *added);
    struct uncertain_pair *pairs = ledger->uncertain.items;
    size_t place = ledger->uncertain.count - 1;
    for (; place && pairs[place - 1].rule <= added->rule; place--)
        pairs[place] = pairs[place - 1];
    pairs[place] = *added;
    if (ledger->uncertain.count > MOST_UNCERTAIN)
        ledger->uncertain.count--;
}

static struct counted_ref pair(struct ledger *ledger, const struct disposal *disposal,
                               struct fit fit) {
    struct counted_ref ref = take_ref(ledger, fit.ref);
    if (!is_at_least(fit, CERTAINTY_EXACT))
        add_uncertain_pair(ledger, &(struct uncertain_pair){*disposal, ref, fit.rule});
    if (pairing_gives_back(fit.rule) && ledger->given_back.count < MOST_GIVEN_BACK)
        ARRAY_PUSH(&ledger->given_back, ref.operation.collection.id);
    ledger->rules_used |= UINT64_C(1) << (fit.rule - pairing_rules);
    return ref;
}

// When two disposals fit a reference by the same rule, the one of higher priority gets it.
enum priority {
    PRIORITY_REPEAT, // the second [x release] in one call of a function
    PRIORITY_PLAIN,
    PRIORITY_OWNER, // by a dying owner, an ivar, a global or an association
};

static enum priority priority_of(const struct disposal *disposal) {
    if (disposal->operation.owner.id || operation_is_for_storage(&disposal->operation))
        return PRIORITY_OWNER;
    return disposal->is_repeat ? PRIORITY_REPEAT : PRIORITY_PLAIN;
}

// Pairs the one waiting disposal that fits best, and among equals the earliest. If none fits
// plausibly, it is put down to an unlisted reference if there is one. Returns false if nothing
// could be paired.
static bool settle_best(struct ledger *ledger) {
    const struct disposal *unpaired = ledger->unpaired.items;
    struct fit best = {0};
    size_t chosen = 0;
    for (size_t i = 0; i < ledger->unpaired.count; i++) {
        struct fit fit = best_fit(ledger, &unpaired[i]);
        if (fit.rule && (!best.rule || fit.rule < best.rule ||
                         (fit.rule == best.rule &&
                          priority_of(&unpaired[i]) > priority_of(&unpaired[chosen])))) {
            best = fit;
            chosen = i;
        }
    }
    if (ledger->unpaired.count && ledger->unlisted && !is_at_least(best, CERTAINTY_PLAUSIBLE))
        ledger->unlisted--;
    else if (best.rule)
        pair(ledger, &unpaired[chosen], best);
    else
        return false;
    ARRAY_REMOVE(&ledger->unpaired, chosen);
    return true;
}

void ledger_settle(struct ledger *ledger) {
    while (settle_best(ledger))
        continue;
}

// Whether enough disposals with this stack are waiting already. A loop would otherwise fill the
// list, so further ones are paired at once if they plausibly fit.
static bool is_unpaired_already(const struct ledger *ledger, const struct operation *operation) {
    size_t alike = 0;
    for (size_t i = 0; i < ledger->unpaired.count; i++)
        alike += ledger->unpaired.items[i].operation.stack == operation->stack;
    return alike >= MOST_UNPAIRED_OF_ONE_STACK;
}

static bool was_last_to_dispose(const struct ledger *ledger, const struct activation *activation) {
    return ledger->last_disposal.kind && ledger->last_disposal.stack_info->activation == activation;
}

static bool dispose(struct ledger *ledger, const struct operation *operation,
                    struct counted_ref *paired) {
    bool is_direct = !operation->stack_info->inner_method && !(operation->flags & TRACE_BY_POOL);
    struct disposal disposal = {
        *operation, is_direct && was_last_to_dispose(ledger, operation->stack_info->activation),
        ledger->last_added};
    if (is_direct)
        ledger->last_disposal = *operation;

    struct fit fit = best_fit(ledger, &disposal);
    if (is_at_least(fit, CERTAINTY_SURE) ||
        (is_at_least(fit, CERTAINTY_PLAUSIBLE) && is_unpaired_already(ledger, operation))) {
        *paired = pair(ledger, &disposal, fit);
        return true;
    }
    if (ledger->unpaired.count == MOST_UNPAIRED && !settle_best(ledger))
        ARRAY_REMOVE(&ledger->unpaired, MOST_UNPAIRED / 2);
    ARRAY_PUSH(&ledger->unpaired, disposal);
    return false;
}

// The activation that a return hands the reference to. The function that returned has left the
// stack, or shows on it only as a tail call.
static const struct activation *receiver_of(const struct operation *handoff) {
    const struct stack_info *stack_info = handoff->stack_info;
    const struct activation *receiver = stack_info->activation;
    for (const struct location *at = stack_info->site; at && at->is_tail_call;) {
        at = receiver->call;
        receiver = receiver->caller;
    }
    return receiver;
}

// The caller claimed a returned object that had already reached a pool. The pool's reference
// becomes the caller's.
static bool take_from_pool(struct ledger *ledger, const struct operation *operation,
                           struct counted_ref *paired) {
    struct fit fit = best_fit(ledger, &(struct disposal){.operation = *operation});
    bool is_paired = is_at_least(fit, CERTAINTY_SURE);
    if (is_paired)
        *paired = take_ref(ledger, fit.ref);
    struct counted_ref ref = {.operation = *operation,
                              .count = 1,
                              .held_in = receiver_of(operation),
                              .is_handed_off = true};
    ref.operation.kind = TRACE_RETAIN;
    add_ref(ledger, &ref);
    return is_paired;
}

static bool may_be_returned(const struct counted_ref *ref, const struct operation *handoff) {
    return ref->operation.kind != TRACE_AUTORELEASE && ref->operation.thread == handoff->thread &&
           !operation_is_for_storage(&ref->operation) &&
           activation_within(ref->held_in, receiver_of(handoff));
}

// Whether a library took the reference for itself, when the returning function called it. A
// synthesized getter does not: it retains for its caller.
static bool is_librarys_own(const struct ledger *ledger, const struct counted_ref *ref,
                            const struct operation *handoff) {
    const struct location *inner_method = ref->operation.stack_info->inner_method;
    return ref->operation.kind == TRACE_RETAIN && ref->held_in != receiver_of(handoff) &&
           inner_method && inner_method->code_kind != CODE_SYNTHESIZED &&
           !ref_is_programs(ledger->trace, ledger->class_id, ref);
}

// The reference that a return hands off: the newest that it may be. But a function's own comes
// before a library's, so that `[list addObject:x]; return x;` does not take the list's.
static const struct counted_ref *returned_ref(const struct ledger *ledger,
                                              const struct operation *handoff) {
    const struct counted_ref *librarys = NULL;
    for (size_t i = ledger->refs.count; i-- > 0;) {
        const struct counted_ref *ref = &ledger->refs.items[i];
        if (!may_be_returned(ref, handoff))
            continue;
        if (is_librarys_own(ledger, ref, handoff))
            librarys = librarys ? librarys : ref;
        else if (!librarys || activation_within(ref->held_in, librarys->held_in))
            return ref;
    }
    return librarys;
}

// A return under ARC passes a reference to the caller, with no change of count.
static bool hand_off(struct ledger *ledger, const struct operation *operation,
                     struct counted_ref *paired) {
    if (operation->flags & TRACE_BY_POOL)
        return take_from_pool(ledger, operation, paired);
    const struct counted_ref *ref = returned_ref(ledger, operation);
    if (!ref)
        return false;
    if (!ledger->false_return.kind && is_librarys_own(ledger, ref, operation)) {
        bool has_released = was_last_to_dispose(ledger, ref->held_in) &&
                            ledger->last_disposal.event > ref->operation.event;
        ledger->false_return = has_released ? ledger->last_disposal : ref->operation;
    }
    *paired = take_ref(ledger, (size_t)(ref - ledger->refs.items));
    paired->held_in = receiver_of(operation);
    paired->is_handed_off = true;
    paired->operation.variable = (struct variable_ref){0};
    add_ref(ledger, paired);
    return true;
}

bool ledger_enter(struct ledger *ledger, const struct operation *operation,
                  struct counted_ref *paired) {
    bool is_paired = false;
    if (operation->kind == TRACE_RETURN_HANDOFF)
        return hand_off(ledger, operation, paired);
    if (operation_is_disposal(operation))
        is_paired = dispose(ledger, operation, paired);
    if (operation->kind == TRACE_ALLOC || operation->kind == TRACE_RETAIN ||
        operation->kind == TRACE_AUTORELEASE) {
        struct counted_ref ref = ref_of(operation);
        add_ref(ledger, &ref);
    }
    if (operation->collection.id && operation->kind == TRACE_RETAIN)
        ledger->last_added = operation->event;
    return is_paired;
}
