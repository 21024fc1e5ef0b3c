// Explains what was done to an object during its teardown.
#include "viewer/analysis/checks/explain.h"

// A helper may be at fault, or the -dealloc that gave it the object.
static void suspect_dealloc(struct draft *draft, const struct deed *deed) {
    const struct activation *at = deed->origin->activation;
    while (at->caller && !at->naming.is_dealloc)
        at = at->caller;
    if (at->caller)
        draft_suspect(draft, origin_site_in(deed->origin, at));
}

// The biography's ledger begins after the last release, so every claim in it is too late.
void explain_resurrection(struct draft *draft, const struct incident *incident,
                          const struct biography *biography) {
    const struct speaker *speaker = &draft->checker->speaker;
    const struct ledger *ledger = &biography->ledger;
    const struct deed *retain = incident->cause.kind ? &incident->cause : &incident->sign;
    if (ledger->claims.count)
        retain = &ledger->claims.items[0].deed;
    draft_blame(draft, retain);
    for (size_t i = 1; i < ledger->claims.count; i++)
        draft_suspect(draft, ledger->claims.items[i].deed.origin->site);
    suspect_dealloc(draft, retain);

    tell_birth(draft, incident);
    tell_death(draft, incident, biography);
    draft_tell(draft, &incident->sign, "freed here all the same");
    draft_tell(
        draft, retain,
        retain->kind == TRACE_AUTORELEASE
            ? "retained and autoreleased here, during its teardown"
            : say(speaker, "retained here%s, during its teardown", say_for_whom(speaker, retain)));
    draft->finding.message =
        say(speaker,
            "this %s is retained during its -dealloc, and is freed with that reference "
            "still held",
            draft->subject);
    draft->finding.hint =
        "nothing can keep an object once -dealloc has begun; hand over the values "
        "that are needed, rather than self";
}

void explain_dealloc_race(struct draft *draft, const struct incident *incident,
                          const struct biography *biography) {
    const struct speaker *speaker = &draft->checker->speaker;
    const struct deed *retain = &incident->sign;
    draft_blame(draft, retain);
    tell_birth(draft, incident);
    tell_death(draft, incident, biography);
    draft_tell(draft, retain, "retained here, during its teardown");
    draft->finding.message =
        say(speaker, "this %s is retained while another thread is deallocating it", draft->subject);
    draft->finding.hint = "reach it through a weak variable, or unregister it before its last "
                          "release; -dealloc is too late";
}

void explain_weak_to_dying(struct draft *draft, const struct incident *incident,
                           const struct biography *biography) {
    const struct speaker *speaker = &draft->checker->speaker;
    const char *variable = say_variable(speaker, &incident->sign.variable);
    draft_blame(draft, &incident->sign);
    suspect_dealloc(draft, &incident->sign);
    tell_birth(draft, incident);
    tell_death(draft, incident, biography);
    draft_tell(draft, &incident->sign, say(speaker, "stored weakly in %s here", variable));
    draft->finding.message = say(speaker, "this %s is stored weakly in %s while it is deallocating",
                                 draft->subject, variable);
    draft->finding.hint =
        "form the weak reference earlier, or keep -dealloc from reaching this code";
}

void explain_weak_overwritten(struct draft *draft, const struct incident *incident,
                              const struct biography *biography) {
    const struct speaker *speaker = &draft->checker->speaker;
    const char *variable = say_variable(speaker, &incident->sign.variable);
    draft_blame(draft, incident->cause.kind ? &incident->cause : &incident->sign);
    tell_birth(draft, incident);
    draft_tell(draft, &incident->cause, say(speaker, "stored weakly in %s here", variable));
    tell_death(draft, incident, biography);
    draft_tell(draft, &incident->sign, "the variable was found to hold something else");
    draft->finding.message =
        say(speaker, "%s refers weakly to this %s, and is overwritten behind the runtime's back",
            variable, draft->subject);
    draft->finding.hint = "set a weak variable to nil before its memory is copied over, moved or "
                          "freed, and write it only by assignment";
}
