// Explains what was done to a dead object. The release that killed it is often innocent.
#include "viewer/analysis/checks/explain.h"
#include "viewer/analysis/dangling/culprit.h"
#include "viewer/symbols/code/locals.h"

void tell_birth(struct draft *draft, const struct incident *incident) {
    const struct location *callee = incident->birth.kind ? incident->birth.origin->callee : NULL;
    draft_tell(draft, &incident->birth,
               callee ? say(&draft->checker->speaker, "made here, by %s", callee->function)
                      : "made here");
}

static const struct deed *death_of(const struct incident *incident,
                                   const struct biography *biography) {
    return biography_death_cause(biography) != DEATH_NONE ? &biography->death : &incident->death;
}

void tell_death(struct draft *draft, const struct incident *incident,
                const struct biography *biography) {
    const struct speaker *speaker = &draft->checker->speaker;
    draft_tell(draft, death_of(incident, biography),
               biography_death_cause(biography) == DEATH_NONE
                   ? "died here"
                   : say(speaker, "died here, killed by %s", say_killer(speaker, biography)));
}

static bool is_direct(const struct deed *deed) {
    return deed->origin->site && !deed->origin->agent && !(deed->flags & TRACE_BY_POOL);
}

static const char *verb_of(const struct deed *disposal) {
    return disposal->kind == TRACE_AUTORELEASE ? "autoreleased" : "released";
}

static void tell_unpaired(struct draft *draft, const struct deed *disposal, bool is_fatal) {
    const struct speaker *speaker = &draft->checker->speaker;
    draft_tell(draft, disposal,
               say(speaker, "%s here%s, with no retain to match%s", verb_of(disposal),
                   say_for_whom(speaker, disposal), is_fatal ? ", and died" : ""));
}

// Optimised code keeps a local in a register, so that its release seems to be of the variable from
// which the local was set.
static bool is_from_variable(struct symbols *symbols, const struct deed *release) {
    return variable_of_deed(symbols, release).kind &&
           !locals_declaration(symbols, release->origin->site);
}

// A release of what a variable holds has better grounds than one of a local that was paired by a
// mere guess. Returns that one, or else `release`.
static const struct deed *least_founded(struct symbols *symbols, const struct ledger *ledger,
                                        const struct deed *release) {
    if (!variable_of_deed(symbols, release).kind)
        return release;
    for (size_t i = 0; i < ledger->doubts.count; i++) {
        const struct deed *other = &ledger->doubts.items[i].disposal.deed;
        if (ledger->doubts.items[i].rule->certainty < CERTAINTY_PLAUSIBLE && is_direct(other) &&
            !other->owner.id && !deed_is_for_storage(other) && !is_from_variable(symbols, other))
            return other;
    }
    return release;
}

// The program's own code is wrong far more often than a library is.
static const struct deed *unpaired_release(struct symbols *symbols,
                                           const struct biography *biography) {
    const struct ledger *ledger = &biography->ledger;
    if (!biography->is_whole || !ledger->loose.count)
        return NULL;
    for (size_t i = 0; i < ledger->loose.count; i++) {
        if (is_direct(&ledger->loose.items[i].deed))
            return least_founded(symbols, ledger, &ledger->loose.items[i].deed);
    }
    return &ledger->loose.items[0].deed;
}

// Whether it is how an owner would let go, so that the mistake may be a retain that was never made.
static bool looks_like_owner(const struct deed *release) {
    return !is_direct(release) || release->owner.id || deed_is_for_storage(release) ||
           release->origin->activation->naming.is_dealloc ||
           release->origin->activation->naming.property;
}

static void suspect_other_releases(struct draft *draft, const struct biography *biography,
                                   enum certainty below) {
    const struct ledger *ledger = &biography->ledger;
    for (size_t i = 0; i < ledger->loose.count; i++)
        draft_suspect(draft, ledger->loose.items[i].deed.origin->site);
    for (size_t i = 0; i < ledger->doubts.count; i++) {
        const struct doubt *doubt = &ledger->doubts.items[i];
        if (doubt->rule->certainty < below && is_direct(&doubt->disposal.deed))
            draft_suspect(draft, doubt->disposal.deed.origin->site);
    }
}

// An owner's -dealloc only passes on the release that killed the owner.
static void suspect_owners_killer(struct draft *draft, const struct deed *release) {
    if (!release->owner.id)
        return;
    const struct activation *at = release->origin->activation;
    while (at->caller && at->naming.is_dealloc && at->caller->naming.is_dealloc)
        at = at->caller;
    if (at->naming.is_dealloc)
        draft_suspect(draft, at->call);
}

static const char unowned_local_hint[] =
    "a strong variable was given a pointer that it does not own, as by memcpy or "
    "__bridge_transfer; use __unsafe_unretained or a plain __bridge";

static const char *over_release_hint(const struct deed *release, bool is_paired) {
    if (!is_paired)
        return "record the whole run, with `arctrace run`, to learn which release has no retain";
    if (release->variable.is_on_stack)
        return unowned_local_hint;
    if (looks_like_owner(release))
        return "retain the object where it is stored, or else do not release it here";
    return "release only what you retained, or got from alloc, new, copy or mutableCopy";
}

static void tell_late_release(struct draft *draft, const struct incident *incident,
                              const struct biography *biography) {
    const struct speaker *speaker = &draft->checker->speaker;
    const struct deed *sign = &incident->sign;
    const char *when = biography->object.stage == STAGE_FREED || !biography->event_count
                           ? "after its death"
                           : "during its teardown";
    draft_tell(
        draft, sign,
        say(speaker, "%s again here%s, %s", verb_of(sign), say_for_whom(speaker, sign), when));
}

// An earlier release of arctrace paired by other rules, and so may have blamed any release that is
// in question here. It also passed over every override of -release.
static void alias_other_releases(struct draft *draft, const struct biography *biography) {
    const struct activation *blamed =
        draft->at_fault.kind ? draft->at_fault.origin->activation : NULL;
    if (blamed && blamed->naming.is_counter)
        draft_alias(draft, blamed->call);
    for (size_t i = 0; biography->is_whole && i < draft->suspect_count; i++)
        draft_alias(draft, draft->suspects[i]);
}

// A closing brace is no line to change. Returns whether the blame lay on one that ends a local's
// scope, and has moved to that local.
static bool blame_declaration(struct draft *draft) {
    const struct location *declaration =
        draft->blame && !draft->finding.cause
            ? locals_declaration(draft->checker->speaker.symbols, draft->blame)
            : NULL;
    if (declaration)
        draft_move_blame(draft, declaration);
    return declaration;
}

static void explain_second_dealloc(struct draft *draft, const struct incident *incident,
                                   const struct biography *biography) {
    draft_blame(draft, &incident->sign);
    tell_birth(draft, incident);
    tell_death(draft, incident, biography);
    draft_tell(draft, &incident->sign, "released here, after a retain during its teardown");
    draft->finding.message =
        say(&draft->checker->speaker,
            "this %s is retained and released while it deallocates, so it is sent -dealloc again",
            draft->subject);
    draft->finding.hint = "on this runtime, take no strong reference to an object that is "
                          "deallocating, and read no weak one; use __unsafe_unretained";
}

void explain_over_release(struct draft *draft, const struct incident *incident,
                          const struct biography *biography) {
    if (incident->sign.flags & TRACE_ENDS_LATE_RETAIN)
        return explain_second_dealloc(draft, incident, biography);
    const struct speaker *speaker = &draft->checker->speaker;
    const struct deed *sign = &incident->sign;
    const struct deed *death = death_of(incident, biography);
    const struct deed *unpaired = unpaired_release(speaker->symbols, biography);
    bool is_owed = sign->event && sign->event == biography->death.event;

    // With no pairing to go by, the program's own release is the likelier mistake.
    const struct deed *culprit = unpaired;
    if (!culprit)
        culprit = death->kind && (!is_direct(sign) || death->kind != TRACE_RELEASE) ? death : sign;
    draft_blame(draft, culprit);
    if (unpaired) {
        suspect_other_releases(draft, biography,
                               looks_like_owner(unpaired) ? CERTAINTY_EXACT : CERTAINTY_PLAUSIBLE);
    } else {
        draft_suspect(draft, deed_place(speaker->symbols, death));
        draft_suspect(draft, deed_place(speaker->symbols, sign));
    }

    tell_birth(draft, incident);
    if (unpaired)
        tell_unpaired(draft, unpaired, unpaired->event == death->event);
    if (is_owed || sign->flags & TRACE_BY_POOL)
        draft_tell(draft, &biography->autorelease,
                   "autoreleased here, so a pool owes it a release");
    tell_death(draft, incident, biography);
    tell_late_release(draft, incident, biography);

    const char *outcome =
        is_owed ? "dies while a pool still owes it a release" : "dies before its last release";
    if (!unpaired)
        draft->finding.message = say(speaker, "this %s %s", draft->subject,
                                     is_owed ? outcome : "is released again after its death");
    else if (unpaired->event == sign->event && !is_owed)
        draft->finding.message = say(speaker,
                                     "this %s is %s after its death, by code that does not "
                                     "own it",
                                     draft->subject, verb_of(unpaired));
    else
        draft->finding.message =
            say(speaker, "this %s is %s by code that does not own it, and so %s", draft->subject,
                verb_of(unpaired), outcome);
    draft->finding.hint = biography_death_cause(biography) == DEATH_BY_DIRECT_DEALLOC
                              ? "send -release, and never -dealloc"
                              : over_release_hint(culprit, biography->is_whole);
    if (unpaired)
        draft_rule(draft, "unpaired-release", "No retain is left to match this release.");
    else
        draft_rule(
            draft, "late-release",
            "The object's retains are not known, so the program's own release is the likeliest.");
    alias_other_releases(draft, biography);
    explain_by_holder(draft, incident, biography, unpaired);
    if (blame_declaration(draft) && unpaired && !unpaired->owner.id)
        draft->finding.hint = unowned_local_hint;
}

// Every release before a death has some retain, but one of them may have taken another's. That is
// believed only if nothing speaks for the pair, and the last release has better grounds.
static const struct doubt *stolen_claim(const struct biography *biography) {
    const struct ledger *ledger = &biography->ledger;
    if (!biography->is_whole || !ledger->doubts.count)
        return NULL;
    const struct doubt *weakest = &ledger->doubts.items[0];
    const struct deed *release = &weakest->disposal.deed;
    if (weakest->rule->certainty >= CERTAINTY_PLAUSIBLE || !is_direct(release))
        return NULL;
    // ARC empties a global with a plain release, and is right unless the claim was plainly kept.
    if (release->origin->is_arc && weakest->rule->certainty >= CERTAINTY_GUESS)
        return NULL;
    if (release->event == biography->death.event)
        return weakest->rule->certainty < CERTAINTY_GUESS ? weakest : NULL;
    for (size_t i = 0; i < ledger->doubts.count; i++) {
        const struct doubt *doubt = &ledger->doubts.items[i];
        if (doubt->disposal.deed.event == biography->death.event &&
            doubt->rule->certainty <= weakest->rule->certainty)
            return NULL;
    }
    return weakest;
}

// It is believed only if a library's release then fits nothing, or uses up a reference of the
// program's.
static const struct deed *proven_false_return(const struct biography *biography) {
    const struct ledger *ledger = &biography->ledger;
    if (!biography->is_whole || !ledger->false_return.kind)
        return NULL;
    for (size_t i = 0; i < ledger->doubts.count; i++) {
        const struct doubt *doubt = &ledger->doubts.items[i];
        if (doubt->disposal.deed.origin->agent &&
            (doubt->rule->certainty < CERTAINTY_GUESS ||
             claim_is_programs(ledger->trace, ledger->class_id, &doubt->claim)))
            return &ledger->false_return;
    }
    return NULL;
}

static const char *use_after_free_hint(const struct biography *biography) {
    switch (biography_death_cause(biography)) {
    case DEATH_BY_POOL:
        return "keep a strong reference to an object that must outlive its pool";
    case DEATH_BY_DIRECT_DEALLOC:
        return "send -release, and never -dealloc";
    default:
        return "retain the object for as long as it is used, or make the pointer to it weak";
    }
}

// A library may pop a pool on a thread of its own, with none of the program's code on the stack.
static void blame_own_code(struct draft *draft, const struct incident *incident,
                           const struct biography *biography) {
    const struct deed *deeds[] = {&draft->at_fault, &biography->autorelease, &incident->sign,
                                  &incident->birth};
    for (size_t i = 0; i < COUNT_OF(deeds); i++) {
        if (deeds[i]->kind && deeds[i]->origin->site) {
            if (i > 0)
                draft_move_blame_to(draft, deeds[i]);
            return;
        }
    }
}

const char *say_use(const struct draft *draft, const struct incident *incident) {
    const struct checker *checker = draft->checker;
    if (incident->sign.kind == TRACE_RELEASE || incident->sign.kind == TRACE_AUTORELEASE)
        return "released again";
    if (incident->is_crash)
        return "read";
    return say(&checker->speaker, "sent -%s", trace_string(checker->trace, incident->detail));
}

const char *say_use_here(const struct draft *draft, const struct incident *incident) {
    return say(&draft->checker->speaker, "%s here%s", say_use(draft, incident),
               incident->is_crash ? ", and the program crashed" : "");
}

void explain_use_after_free(struct draft *draft, const struct incident *incident,
                            const struct biography *biography) {
    const struct speaker *speaker = &draft->checker->speaker;
    const struct deed *death = death_of(incident, biography);
    const struct doubt *stolen = stolen_claim(biography);
    const struct deed *false_return = stolen ? NULL : proven_false_return(biography);
    const char *use = say_use(draft, incident);

    tell_birth(draft, incident);
    if (false_return) {
        draft_blame(draft, death);
        draft_move_blame_to(draft, false_return);
        draft_tell(draft, false_return, "returned from here, by a function that did not own it");
        draft->finding.message = say(
            speaker, "this %s is returned by code that does not own it, and is %s after its death",
            draft->subject, use);
        draft->finding.hint = "a strong variable was given a pointer that it does not own, as by "
                              "-getReturnValue:; use __unsafe_unretained";
        draft_rule(draft, "unfounded-return",
                   "A function handed its caller a reference that only a library had taken.");
    } else if (stolen) {
        const struct deed *release = &stolen->disposal.deed;
        draft_blame(draft, release);
        if (!(death->flags & TRACE_BY_POOL))
            draft_suspect(draft, deed_place(speaker->symbols, death));
        tell_unpaired(draft, release, release->event == death->event);
        draft->finding.message =
            say(speaker, "this %s is %s by code that does not own it, and is %s after its death",
                draft->subject, verb_of(release), use);
        draft->finding.hint = over_release_hint(release, true);
        draft_rule(draft, "unfounded-release",
                   "Nothing ties this release to the retain that it used up.");
    } else {
        draft_blame(draft, death->kind ? death : &incident->sign);
        draft->finding.message =
            say(speaker,
                death->kind ? "this %s dies here, and is later %s"
                            : "this %s is %s after its death, which is not in the trace",
                draft->subject, use);
        draft->finding.hint = use_after_free_hint(biography);
        draft_rule(
            draft, "last-release",
            "Every release has its retain, and no variable is known to have kept the object.");
        blame_own_code(draft, incident, biography);
    }
    if (biography->is_whole)
        suspect_other_releases(draft, biography, CERTAINTY_PLAUSIBLE);
    suspect_owners_killer(draft, death);
    if (!stolen && biography_death_cause(biography) == DEATH_BY_POOL) {
        draft_tell(draft, &biography->autorelease, "autoreleased here");
        draft_suspect(draft, deed_place(speaker->symbols, &biography->autorelease));
    }
    tell_death(draft, incident, biography);
    draft_tell(draft, &incident->sign, say_use_here(draft, incident));
    alias_other_releases(draft, biography);
    explain_by_holder(draft, incident, biography, stolen || false_return);
    if (!blame_declaration(draft) || false_return)
        return;
    if (!stolen)
        draft->finding.message =
            say(speaker, "this %s dies when the scope of this variable ends, and is later %s",
                draft->subject, use);
    else if (!stolen->disposal.deed.owner.id)
        draft->finding.hint = unowned_local_hint;
}
