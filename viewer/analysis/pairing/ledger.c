#include "viewer/analysis/pairing/ledger.h"

#include <string.h>

enum { MOST_CLAIMS = 48, MOST_LOOSE = 24, MOST_DOUBTS = 6, MOST_GIVEN_BACK = 8 };

#define ARRAY_REMOVE(array, index)                                \
    memmove(&(array)->items[index], &(array)->items[(index) + 1], \
            (--(array)->count - (index)) * sizeof *(array)->items)

void ledger_release(struct ledger *ledger) {
    free(ledger->claims.items);
    free(ledger->loose.items);
    free(ledger->doubts.items);
    free(ledger->given_back.items);
}

static bool have_one_source(const struct claim *a, const struct claim *b) {
    return a->deed.stack == b->deed.stack && a->deed.kind == b->deed.kind &&
           a->holder == b->holder && a->is_handed_off == b->is_handed_off;
}

static bool are_alike(const struct claim *a, const struct claim *b) {
    if (!have_one_source(a, b) || a->deed.thread != b->deed.thread || a->deed.pool != b->deed.pool)
        return false;
    return a->is_blurred || (a->deed.variable.address == b->deed.variable.address &&
                             a->deed.host.address == b->deed.host.address &&
                             a->deed.collection.id == b->deed.collection.id);
}

static void absorb(struct claim *kept, const struct claim *other) {
    kept->count += other->count;
    if (claim_last_event(other) > kept->last_event)
        kept->last_event = claim_last_event(other);
}

// Merges all the claims of the first source that has several, or else stops listing the oldest.
static void make_room(struct ledger *ledger) {
    for (size_t first = 0; first < ledger->claims.count; first++) {
        struct claim *kept = &ledger->claims.items[first];
        size_t before = ledger->claims.count;
        for (size_t i = before - 1; i > first; i--) {
            if (have_one_source(kept, &ledger->claims.items[i])) {
                absorb(kept, &ledger->claims.items[i]);
                kept->is_blurred = true;
                ARRAY_REMOVE(&ledger->claims, i);
            }
        }
        if (ledger->claims.count < before)
            return;
    }
    ledger->unlisted += ledger->claims.items[0].count;
    ARRAY_REMOVE(&ledger->claims, 0);
}

static void add_claim(struct ledger *ledger, const struct claim *claim) {
    for (size_t i = ledger->claims.count; i > 0; i--) {
        if (are_alike(&ledger->claims.items[i - 1], claim)) {
            absorb(&ledger->claims.items[i - 1], claim);
            return;
        }
    }
    if (ledger->claims.count == MOST_CLAIMS)
        make_room(ledger);
    ARRAY_PUSH(&ledger->claims, *claim);
}

static struct claim take_claim(struct ledger *ledger, size_t index) {
    struct claim taken = ledger->claims.items[index];
    if (--ledger->claims.items[index].count == 0)
        ARRAY_REMOVE(&ledger->claims, index);
    taken.count = 1;
    return taken;
}

struct fit {
    size_t claim;
    const struct pairing_rule *rule; // NULL if no claim fits
};

static bool is_at_least(struct fit fit, enum certainty certainty) {
    return fit.rule && fit.rule->certainty >= certainty;
}

// A library that retains for an object, as for a notification, does so once that object exists.
static bool is_too_old_for_owner(const struct claim *claim, const struct deed *disposal) {
    return claim->deed.origin->agent && claim->deed.kind == TRACE_RETAIN &&
           claim_last_event(claim) < disposal->owner_born;
}

// Among equals, the newest; but a dying owner is likelier to have taken the oldest that it can
// have.
static struct fit best_fit(const struct ledger *ledger, const struct disposal *disposal) {
    struct fit best = {0};
    for (size_t i = ledger->claims.count; i > 0; i--) {
        struct fit fit = {i - 1, pairing_rule_for(ledger->trace, ledger->class_id,
                                                  &ledger->claims.items[i - 1], disposal)};
        bool prefers_older = disposal->deed.owner.id && !is_at_least(fit, CERTAINTY_SURE) &&
                             !is_too_old_for_owner(&ledger->claims.items[i - 1], &disposal->deed);
        if (fit.rule &&
            (!best.rule || fit.rule < best.rule || (fit.rule == best.rule && prefers_older)))
            best = fit;
        if (best.rule && pairing_is_conclusive(best.rule))
            break;
    }
    return best;
}

// Keeps one doubt for each stack. Among equals, the latest comes first.
static void add_doubt(struct ledger *ledger, const struct doubt *doubt) {
    for (size_t i = 0; i < ledger->doubts.count; i++) {
        if (ledger->doubts.items[i].disposal.deed.stack != doubt->disposal.deed.stack)
            continue;
        if (ledger->doubts.items[i].rule > doubt->rule)
            return;
        ARRAY_REMOVE(&ledger->doubts, i);
        break;
    }
    ARRAY_PUSH(&ledger->doubts, *doubt);
    struct doubt *doubts = ledger->doubts.items;
    size_t place = ledger->doubts.count - 1;
    for (; place && doubts[place - 1].rule <= doubt->rule; place--)
        doubts[place] = doubts[place - 1];
    doubts[place] = *doubt;
    if (ledger->doubts.count > MOST_DOUBTS)
        ledger->doubts.count--;
}

static struct claim pair(struct ledger *ledger, const struct disposal *disposal, struct fit fit) {
    struct claim claim = take_claim(ledger, fit.claim);
    if (!is_at_least(fit, CERTAINTY_EXACT))
        add_doubt(ledger, &(struct doubt){*disposal, claim, fit.rule});
    if (pairing_gives_back(fit.rule) && ledger->given_back.count < MOST_GIVEN_BACK)
        ARRAY_PUSH(&ledger->given_back, claim.deed.collection.id);
    ledger->rules_used |= UINT64_C(1) << (fit.rule - pairing_rules);
    return claim;
}

// Of two disposals with equal grounds, the rightful one is an owner's or a variable's, and not a
// function's second.
static int standing_of(const struct disposal *disposal) {
    if (disposal->deed.owner.id || deed_is_for_storage(&disposal->deed))
        return 2;
    return disposal->is_repeat ? 0 : 1;
}

// Among equals, the earliest disposal is taken for the rightful one.
static bool settle_best(struct ledger *ledger) {
    const struct disposal *loose = ledger->loose.items;
    struct fit best = {0};
    size_t chosen = 0;
    for (size_t i = 0; i < ledger->loose.count; i++) {
        struct fit fit = best_fit(ledger, &loose[i]);
        if (fit.rule &&
            (!best.rule || fit.rule < best.rule ||
             (fit.rule == best.rule && standing_of(&loose[i]) > standing_of(&loose[chosen])))) {
            best = fit;
            chosen = i;
        }
    }
    if (ledger->loose.count && ledger->unlisted && !is_at_least(best, CERTAINTY_PLAUSIBLE))
        ledger->unlisted--;
    else if (best.rule)
        pair(ledger, &loose[chosen], best);
    else
        return false;
    ARRAY_REMOVE(&ledger->loose, chosen);
    return true;
}

void ledger_settle(struct ledger *ledger) {
    while (settle_best(ledger))
        continue;
}

// A stack that is loose already has made its point, so its next disposal need not wait.
static bool is_loose_already(const struct ledger *ledger, const struct deed *deed) {
    size_t alike = 0;
    for (size_t i = 0; i < ledger->loose.count; i++)
        alike += ledger->loose.items[i].deed.stack == deed->stack;
    return alike >= 2;
}

static bool was_last_to_dispose(const struct ledger *ledger, const struct activation *activation) {
    return ledger->last_disposal.kind && ledger->last_disposal.origin->activation == activation;
}

static bool dispose(struct ledger *ledger, const struct deed *deed, struct claim *paired) {
    bool is_direct = !deed->origin->agent && !(deed->flags & TRACE_BY_POOL);
    struct disposal disposal = {*deed,
                                is_direct && was_last_to_dispose(ledger, deed->origin->activation),
                                ledger->last_added};
    if (is_direct)
        ledger->last_disposal = *deed;

    struct fit fit = best_fit(ledger, &disposal);
    if (is_at_least(fit, CERTAINTY_SURE) ||
        (is_at_least(fit, CERTAINTY_PLAUSIBLE) && is_loose_already(ledger, deed))) {
        *paired = pair(ledger, &disposal, fit);
        return true;
    }
    if (ledger->loose.count == MOST_LOOSE && !settle_best(ledger))
        ARRAY_REMOVE(&ledger->loose, MOST_LOOSE / 2);
    ARRAY_PUSH(&ledger->loose, disposal);
    return false;
}

// The callee that returned has left the stack, or is seen only as a tail call.
static const struct activation *receiver_of(const struct deed *handoff) {
    const struct origin *origin = handoff->origin;
    const struct activation *receiver = origin->activation;
    for (const struct location *at = origin->site; at && at->is_tail_call;) {
        at = receiver->call;
        receiver = receiver->caller;
    }
    return receiver;
}

static bool take_from_pool(struct ledger *ledger, const struct deed *deed, struct claim *paired) {
    struct fit fit = best_fit(ledger, &(struct disposal){.deed = *deed});
    bool is_paired = is_at_least(fit, CERTAINTY_SURE);
    if (is_paired)
        *paired = take_claim(ledger, fit.claim);
    struct claim claim = {
        .deed = *deed, .count = 1, .holder = receiver_of(deed), .is_handed_off = true};
    claim.deed.kind = TRACE_RETAIN;
    add_claim(ledger, &claim);
    return is_paired;
}

static bool may_be_returned(const struct claim *claim, const struct deed *handoff) {
    return claim->deed.kind != TRACE_AUTORELEASE && claim->deed.thread == handoff->thread &&
           !deed_is_for_storage(&claim->deed) &&
           activation_within(claim->holder, receiver_of(handoff));
}

// Whether a library took the reference for itself, when the returning function called it. A
// synthesized getter does retain for its caller.
static bool is_librarys_own(const struct ledger *ledger, const struct claim *claim,
                            const struct deed *handoff) {
    const struct location *agent = claim->deed.origin->agent;
    return claim->deed.kind == TRACE_RETAIN && claim->holder != receiver_of(handoff) && agent &&
           agent->origin != CODE_SYNTHESIZED &&
           !claim_is_programs(ledger->trace, ledger->class_id, claim);
}

// The newest that may be. But after `[list addObject:x]; return x;` it is the function's own, if it
// has one.
static const struct claim *claim_returned(const struct ledger *ledger, const struct deed *handoff) {
    const struct claim *librarys = NULL;
    for (size_t i = ledger->claims.count; i-- > 0;) {
        const struct claim *claim = &ledger->claims.items[i];
        if (!may_be_returned(claim, handoff))
            continue;
        if (is_librarys_own(ledger, claim, handoff))
            librarys = librarys ? librarys : claim;
        else if (!librarys || activation_within(claim->holder, librarys->holder))
            return claim;
    }
    return librarys;
}

static bool hand_off(struct ledger *ledger, const struct deed *deed, struct claim *paired) {
    if (deed->flags & TRACE_BY_POOL)
        return take_from_pool(ledger, deed, paired);
    const struct claim *claim = claim_returned(ledger, deed);
    if (!claim)
        return false;
    if (!ledger->false_return.kind && is_librarys_own(ledger, claim, deed)) {
        bool has_released = was_last_to_dispose(ledger, claim->holder) &&
                            ledger->last_disposal.event > claim->deed.event;
        ledger->false_return = has_released ? ledger->last_disposal : claim->deed;
    }
    *paired = take_claim(ledger, (size_t)(claim - ledger->claims.items));
    paired->holder = receiver_of(deed);
    paired->is_handed_off = true;
    paired->deed.variable = (struct variable_home){0};
    add_claim(ledger, paired);
    return true;
}

bool ledger_enter(struct ledger *ledger, const struct deed *deed, struct claim *paired) {
    bool is_paired = false;
    if (deed->kind == TRACE_RETURN_HANDOFF)
        return hand_off(ledger, deed, paired);
    if (deed->kind == TRACE_RELEASE || deed->kind == TRACE_AUTORELEASE)
        is_paired = dispose(ledger, deed, paired);
    if (deed->kind == TRACE_ALLOC || deed->kind == TRACE_RETAIN ||
        deed->kind == TRACE_AUTORELEASE) {
        struct claim claim = claim_of(deed);
        add_claim(ledger, &claim);
    }
    if (deed->collection.id && deed->kind == TRACE_RETAIN)
        ledger->last_added = deed->event;
    return is_paired;
}
