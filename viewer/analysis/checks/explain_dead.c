// Explains over-release and use-after-free. The release that killed the object is often innocent,
// so the blame goes to the first of these that is found:
//   1. The store or registration that left a dangling pointer. explain_holder.c looks for it
//      afterwards, and overrides what is chosen here.
//   2. A release with no retain to match, or one that used up another owner's reference.
//   3. A function that returned a reference which it did not own.
//   4. The last release; or for an over-release, the late one if the program made that itself.
// A release at the end of a scope is then blamed on the declaration of its local.
#include "viewer/analysis/checks/explain.h"
#include "viewer/analysis/dangling/culprit.h"
#include "viewer/symbols/code/locals.h"

// Whether the program's own code did it, and not a library or a pool on its behalf.
static bool is_direct(const struct operation *operation) {
    return operation->stack_info->site && !operation->stack_info->inner_method &&
           !(operation->flags & TRACE_BY_POOL);
}

static const char *verb_of(const struct operation *disposal) {
    return disposal->kind == TRACE_AUTORELEASE ? "autoreleased" : "released";
}

static void tell_unpaired(struct finding_builder *builder, const struct operation *disposal,
                          bool is_fatal) {
    const struct formatter *formatter = &builder->checker->formatter;
    finding_add_step(builder, disposal,
                     say(formatter, "%s here%s, with no retain to match%s", verb_of(disposal),
                         say_for_whom(formatter, disposal), is_fatal ? ", and died" : ""));
}

// Whether it releases what an ivar, a global or a field holds. Optimised code keeps a local in a
// register, so that the local's release seems to be of the variable from which it was set.
static bool is_from_variable(struct symbols *symbols, const struct operation *release) {
    return variable_of_operation(symbols, release).kind &&
           !locals_declaration(symbols, release->stack_info->site);
}

// `release` is unpaired, but if it releases what a variable holds, it may be the rightful one. A
// release of a local that was paired by a mere guess has then taken its reference. Returns that
// one, or else `release`.
static const struct operation *least_justified(struct symbols *symbols, const struct ledger *ledger,
                                               const struct operation *release) {
    if (!variable_of_operation(symbols, release).kind)
        return release;
    for (size_t i = 0; i < ledger->uncertain.count; i++) {
        const struct operation *other = &ledger->uncertain.items[i].disposal.operation;
        if (ledger->uncertain.items[i].rule->certainty < CERTAINTY_PLAUSIBLE && is_direct(other) &&
            !other->owner.id && !operation_is_for_storage(other) &&
            !is_from_variable(symbols, other))
            return other;
    }
    return release;
}

// The unpaired release to blame, or NULL. The program's own code is wrong far more often than a
// library is.
static const struct operation *unpaired_release(struct symbols *symbols,
                                                const struct biography *biography) {
    const struct ledger *ledger = &biography->ledger;
    if (!biography->is_whole || !ledger->unpaired.count)
        return NULL;
    for (size_t i = 0; i < ledger->unpaired.count; i++) {
        if (is_direct(&ledger->unpaired.items[i].operation))
            return least_justified(symbols, ledger, &ledger->unpaired.items[i].operation);
    }
    return &ledger->unpaired.items[0].operation;
}

// Whether it is how an owner would let go, as in a -dealloc or a setter. The mistake may then be a
// retain that was never made.
static bool looks_like_owner(const struct operation *release) {
    return !is_direct(release) || release->owner.id || operation_is_for_storage(release) ||
           release->stack_info->activation->naming.is_dealloc ||
           release->stack_info->activation->naming.property;
}

// Suspects each unpaired release, and each of the program's whose pairing is less certain than
// `below`.
static void suspect_other_releases(struct finding_builder *builder,
                                   const struct biography *biography, enum certainty below) {
    const struct ledger *ledger = &biography->ledger;
    for (size_t i = 0; i < ledger->unpaired.count; i++)
        finding_add_suspect(builder, ledger->unpaired.items[i].operation.stack_info->site);
    for (size_t i = 0; i < ledger->uncertain.count; i++) {
        const struct uncertain_pair *uncertain = &ledger->uncertain.items[i];
        if (uncertain->rule->certainty < below && is_direct(&uncertain->disposal.operation))
            finding_add_suspect(builder, uncertain->disposal.operation.stack_info->site);
    }
}

// If the release was in an owner's -dealloc, suspects the call that killed that owner.
static void suspect_owners_killer(struct finding_builder *builder,
                                  const struct operation *release) {
    if (!release->owner.id)
        return;
    const struct activation *at = release->stack_info->activation;
    while (at->caller && at->naming.is_dealloc && at->caller->naming.is_dealloc)
        at = at->caller;
    if (at->naming.is_dealloc)
        finding_add_suspect(builder, at->call);
}

static const char unowned_local_hint[] =
    "a strong variable was given a pointer that it does not own, as by memcpy or "
    "__bridge_transfer; use __unsafe_unretained or a plain __bridge";

static const char *over_release_hint(const struct operation *release, bool is_paired) {
    if (!is_paired)
        return "record the whole run, with `arctrace run`, to learn which release has no retain";
    if (release->variable.is_on_stack)
        return unowned_local_hint;
    if (looks_like_owner(release))
        return "retain the object where it is stored, or else do not release it here";
    return "release only what you retained, or got from alloc, new, copy or mutableCopy";
}

static void tell_late_release(struct finding_builder *builder, const struct incident *incident,
                              const struct biography *biography) {
    const struct formatter *formatter = &builder->checker->formatter;
    const struct operation *symptom = &incident->symptom;
    const char *when = biography->object.stage == STAGE_FREED || !biography->event_count
                           ? "after its death"
                           : "during its teardown";
    finding_add_step(builder, symptom,
                     say(formatter, "%s again here%s, %s", verb_of(symptom),
                         say_for_whom(formatter, symptom), when));
}

// An earlier version of arctrace paired by other rules, and so may have blamed any of the suspects.
// It also passed over every override of -release.
static void alias_other_releases(struct finding_builder *builder,
                                 const struct biography *biography) {
    const struct activation *blamed =
        builder->at_fault.kind ? builder->at_fault.stack_info->activation : NULL;
    if (blamed && blamed->naming.is_refcount_method)
        finding_add_alias(builder, blamed->call);
    for (size_t i = 0; biography->is_whole && i < builder->suspect_count; i++)
        finding_add_alias(builder, builder->suspects[i]);
}

// If the blame is on the release at the end of a local's scope, moves it to that local's
// declaration, since a closing brace is no line to change. Returns whether it did.
static bool blame_declaration(struct finding_builder *builder) {
    const struct location *declaration =
        builder->blame && !builder->finding.cause
            ? locals_declaration(builder->checker->formatter.symbols, builder->blame)
            : NULL;
    if (declaration)
        finding_move_blame(builder, declaration);
    return declaration;
}

static void explain_second_dealloc(struct finding_builder *builder, const struct incident *incident,
                                   const struct biography *biography) {
    finding_blame(builder, &incident->symptom);
    tell_birth(builder, incident);
    tell_death(builder, incident, biography);
    finding_add_step(builder, &incident->symptom,
                     "released here, after a retain during its teardown");
    builder->finding.message =
        say(&builder->checker->formatter,
            "this %s is retained and released while it deallocates, so it is sent -dealloc again",
            builder->subject);
    builder->finding.hint =
        checker_has_arc(builder->checker)
            ? "on this runtime, take no strong reference to an object that is "
              "deallocating, and read no weak one; use __unsafe_unretained"
            : "do not retain an object that is deallocating, or give it to code that does";
}

void explain_over_release(struct finding_builder *builder, const struct incident *incident,
                          const struct biography *biography) {
    if (incident->symptom.flags & TRACE_ENDS_LATE_RETAIN)
        return explain_second_dealloc(builder, incident, biography);
    const struct formatter *formatter = &builder->checker->formatter;
    const struct operation *symptom = &incident->symptom;
    const struct operation *death = death_of(incident, biography);
    const struct operation *unpaired = unpaired_release(formatter->symbols, biography);
    // The symptom is the last release itself, made while a pool still owes the object one.
    bool is_owed = symptom->event && symptom->event == biography->death.event;

    // With no pairing to go by, the program's own release is the likelier mistake.
    const struct operation *blamed = unpaired;
    if (!blamed)
        blamed =
            death->kind && (!is_direct(symptom) || death->kind != TRACE_RELEASE) ? death : symptom;
    finding_blame(builder, blamed);
    if (unpaired) {
        suspect_other_releases(builder, biography,
                               looks_like_owner(unpaired) ? CERTAINTY_EXACT : CERTAINTY_PLAUSIBLE);
    } else {
        finding_add_suspect(builder, operation_place(formatter->symbols, death));
        finding_add_suspect(builder, operation_place(formatter->symbols, symptom));
    }

    tell_birth(builder, incident);
    if (unpaired)
        tell_unpaired(builder, unpaired, unpaired->event == death->event);
    if (is_owed || symptom->flags & TRACE_BY_POOL)
        finding_add_step(builder, &biography->autorelease,
                         "autoreleased here, so a pool owes it a release");
    tell_death(builder, incident, biography);
    tell_late_release(builder, incident, biography);

    const char *outcome =
        is_owed ? "dies while a pool still owes it a release" : "dies before its last release";
    if (!unpaired)
        builder->finding.message = say(formatter, "this %s %s", builder->subject,
                                       is_owed ? outcome : "is released again after its death");
    else if (unpaired->event == symptom->event && !is_owed)
        builder->finding.message = say(formatter,
                                       "this %s is %s after its death, by code that does not "
                                       "own it",
                                       builder->subject, verb_of(unpaired));
    else
        builder->finding.message =
            say(formatter, "this %s is %s by code that does not own it, and so %s",
                builder->subject, verb_of(unpaired), outcome);
    builder->finding.hint = biography_death_cause(biography) == DEATH_BY_DIRECT_DEALLOC
                                ? "send -release, and never -dealloc"
                                : over_release_hint(blamed, biography->is_whole);
    if (unpaired)
        finding_set_rule(builder, "unpaired-release", "No retain is left to match this release.");
    else
        finding_set_rule(
            builder, "late-release",
            "The object's retains are not known, so the program's own release is the likeliest.");
    alias_other_releases(builder, biography);
    explain_by_holder(builder, incident, biography, unpaired);
    if (blame_declaration(builder) && unpaired && !unpaired->owner.id)
        builder->finding.hint = unowned_local_hint;
}

// In a use after free the counts balance, but a wrong release may have used up another owner's
// reference, as `[[list lastObject] release]` does. Returns that pair, or NULL. It must be the
// weakest pair and at best a guess, and the last release must be better justified.
static const struct uncertain_pair *stolen_ref(const struct biography *biography) {
    const struct ledger *ledger = &biography->ledger;
    if (!biography->is_whole || !ledger->uncertain.count)
        return NULL;
    const struct uncertain_pair *weakest = &ledger->uncertain.items[0];
    const struct operation *release = &weakest->disposal.operation;
    if (weakest->rule->certainty >= CERTAINTY_PLAUSIBLE || !is_direct(release))
        return NULL;
    // ARC empties a global with a plain release, which can only be paired by a guess. So its
    // release is trusted unless something speaks against it.
    if (release->stack_info->is_arc && weakest->rule->certainty >= CERTAINTY_GUESS)
        return NULL;
    if (release->event == biography->death.event)
        return weakest->rule->certainty < CERTAINTY_GUESS ? weakest : NULL;
    for (size_t i = 0; i < ledger->uncertain.count; i++) {
        const struct uncertain_pair *uncertain = &ledger->uncertain.items[i];
        if (uncertain->disposal.operation.event == biography->death.event &&
            uncertain->rule->certainty <= weakest->rule->certainty)
            return NULL;
    }
    return weakest;
}

// Where a function returned, as its own, a reference that a library had taken for itself; or NULL.
// That is believed only if a library's later release fits nothing well, or uses up a reference of
// the program's.
static const struct operation *proven_false_return(const struct biography *biography) {
    const struct ledger *ledger = &biography->ledger;
    if (!biography->is_whole || !ledger->false_return.kind)
        return NULL;
    for (size_t i = 0; i < ledger->uncertain.count; i++) {
        const struct uncertain_pair *uncertain = &ledger->uncertain.items[i];
        if (uncertain->disposal.operation.stack_info->inner_method &&
            (uncertain->rule->certainty < CERTAINTY_GUESS ||
             ref_is_programs(ledger->trace, ledger->class_id, &uncertain->ref)))
            return &ledger->false_return;
    }
    return NULL;
}

static const char *use_after_free_hint(const struct biography *biography, bool has_arc) {
    switch (biography_death_cause(biography)) {
    case DEATH_BY_POOL:
        return has_arc ? "keep a strong reference to an object that must outlive its pool"
                       : "retain an object that must outlive its pool";
    case DEATH_BY_DIRECT_DEALLOC:
        return "send -release, and never -dealloc";
    default:
        return has_arc
                   ? "retain the object for as long as it is used, or make the pointer to it weak"
                   : "retain the object for as long as it is used";
    }
}

// Moves the blame to the first of these events that has any of the program's code on its stack. The
// last release may have none, as when a library pops a pool on a thread of its own.
static void blame_own_code(struct finding_builder *builder, const struct incident *incident,
                           const struct biography *biography) {
    const struct operation *operations[] = {&builder->at_fault, &biography->autorelease,
                                            &incident->symptom, &incident->birth};
    for (size_t i = 0; i < COUNT_OF(operations); i++) {
        if (operations[i]->kind && operations[i]->stack_info->site) {
            if (i > 0)
                finding_move_blame_to(builder, operations[i]);
            return;
        }
    }
}

void explain_use_after_free(struct finding_builder *builder, const struct incident *incident,
                            const struct biography *biography) {
    const struct formatter *formatter = &builder->checker->formatter;
    const struct operation *death = death_of(incident, biography);
    const struct uncertain_pair *stolen = stolen_ref(biography);
    const struct operation *false_return = stolen ? NULL : proven_false_return(biography);
    const char *use = say_use(builder, incident);

    tell_birth(builder, incident);
    if (false_return) {
        finding_blame(builder, death);
        finding_move_blame_to(builder, false_return);
        finding_add_step(builder, false_return,
                         "returned from here, by a function that did not own it");
        builder->finding.message =
            say(formatter,
                "this %s is returned by code that does not own it, and is %s after its death",
                builder->subject, use);
        builder->finding.hint =
            checker_has_arc(builder->checker)
                ? "a strong variable was given a pointer that it does not own, as by "
                  "-getReturnValue:; use __unsafe_unretained"
                : "retain the object before it is returned as owned";
        finding_set_rule(builder, "unfounded-return",
                         "A function handed its caller a reference that only a library had taken.");
    } else if (stolen) {
        const struct operation *release = &stolen->disposal.operation;
        finding_blame(builder, release);
        if (!(death->flags & TRACE_BY_POOL))
            finding_add_suspect(builder, operation_place(formatter->symbols, death));
        tell_unpaired(builder, release, release->event == death->event);
        builder->finding.message =
            say(formatter, "this %s is %s by code that does not own it, and is %s after its death",
                builder->subject, verb_of(release), use);
        builder->finding.hint = over_release_hint(release, true);
        finding_set_rule(builder, "unfounded-release",
                         "Nothing ties this release to the retain that it used up.");
    } else {
        finding_blame(builder, death->kind ? death : &incident->symptom);
        builder->finding.message =
            say(formatter,
                death->kind ? "this %s dies here, and is later %s"
                            : "this %s is %s after its death, which is not in the trace",
                builder->subject, use);
        builder->finding.hint = use_after_free_hint(biography, checker_has_arc(builder->checker));
        finding_set_rule(
            builder, "last-release",
            "Every release has its retain, and no variable is known to have kept the object.");
        blame_own_code(builder, incident, biography);
    }
    if (biography->is_whole)
        suspect_other_releases(builder, biography, CERTAINTY_PLAUSIBLE);
    suspect_owners_killer(builder, death);
    if (!stolen && biography_death_cause(biography) == DEATH_BY_POOL) {
        finding_add_step(builder, &biography->autorelease, "autoreleased here");
        finding_add_suspect(builder, operation_place(formatter->symbols, &biography->autorelease));
    }
    tell_death(builder, incident, biography);
    finding_add_step(builder, &incident->symptom, say_use_here(builder, incident));
    alias_other_releases(builder, biography);
    explain_by_holder(builder, incident, biography, stolen || false_return);
    if (!blame_declaration(builder) || false_return)
        return;
    if (!stolen)
        builder->finding.message =
            say(formatter, "this %s dies when the scope of this variable ends, and is later %s",
                builder->subject, use);
    else if (!stolen->disposal.operation.owner.id)
        builder->finding.hint = unowned_local_hint;
}
