// Explains what was done to an object during its teardown. The blame is the late retain, or the
// store to the weak variable.
#include "viewer/analysis/checks/explain.h"

// The blame may be in a helper, while the mistake is in the -dealloc that gave it the object.
static void suspect_dealloc(struct finding_builder *builder, const struct operation *operation) {
    const struct activation *at = operation->stack_info->activation;
    while (at->caller && !at->naming.is_dealloc)
        at = at->caller;
    if (at->caller)
        finding_add_suspect(builder, site_in_activation(operation->stack_info, at));
}

// The biography's ledger begins after the last release, so each reference left in it was taken too
// late.
void explain_resurrection(struct finding_builder *builder, const struct incident *incident,
                          const struct biography *biography) {
    const struct formatter *formatter = &builder->checker->formatter;
    const struct ledger *ledger = &biography->ledger;
    const struct operation *retain =
        incident->earlier.kind ? &incident->earlier : &incident->symptom;
    if (ledger->refs.count)
        retain = &ledger->refs.items[0].operation;
    finding_blame(builder, retain);
    for (size_t i = 1; i < ledger->refs.count; i++)
        finding_add_suspect(builder, ledger->refs.items[i].operation.stack_info->site);
    suspect_dealloc(builder, retain);

    tell_birth(builder, incident);
    tell_death(builder, incident, biography);
    finding_add_step(builder, &incident->symptom, "freed here all the same");
    finding_add_step(builder, retain,
                     retain->kind == TRACE_AUTORELEASE
                         ? "retained and autoreleased here, during its teardown"
                         : say(formatter, "retained here%s, during its teardown",
                               say_for_whom(formatter, retain)));
    builder->finding.message =
        say(formatter,
            "this %s is retained during its -dealloc, and is freed with that reference "
            "still held",
            builder->subject);
    builder->finding.hint =
        "nothing can keep an object once -dealloc has begun; hand over the values "
        "that are needed, rather than self";
}

void explain_dealloc_race(struct finding_builder *builder, const struct incident *incident,
                          const struct biography *biography) {
    const struct formatter *formatter = &builder->checker->formatter;
    const struct operation *retain = &incident->symptom;
    finding_blame(builder, retain);
    tell_birth(builder, incident);
    tell_death(builder, incident, biography);
    finding_add_step(builder, retain, "retained here, during its teardown");
    builder->finding.message = say(
        formatter, "this %s is retained while another thread is deallocating it", builder->subject);
    builder->finding.hint =
        checker_has_arc(builder->checker)
            ? "reach it through a weak variable, or unregister it before its last "
              "release; -dealloc is too late"
            : "unregister it before its last release; -dealloc is too late";
}

void explain_weak_to_dying(struct finding_builder *builder, const struct incident *incident,
                           const struct biography *biography) {
    const struct formatter *formatter = &builder->checker->formatter;
    const char *variable = say_variable(formatter, &incident->symptom.variable);
    finding_blame(builder, &incident->symptom);
    suspect_dealloc(builder, &incident->symptom);
    tell_birth(builder, incident);
    tell_death(builder, incident, biography);
    finding_add_step(builder, &incident->symptom,
                     say(formatter, "stored weakly in %s here", variable));
    builder->finding.message =
        say(formatter, "this %s is stored weakly in %s while it is deallocating", builder->subject,
            variable);
    builder->finding.hint =
        "form the weak reference earlier, or keep -dealloc from reaching this code";
}

void explain_weak_overwritten(struct finding_builder *builder, const struct incident *incident,
                              const struct biography *biography) {
    const struct formatter *formatter = &builder->checker->formatter;
    const char *variable = say_variable(formatter, &incident->symptom.variable);
    finding_blame(builder, incident->earlier.kind ? &incident->earlier : &incident->symptom);
    tell_birth(builder, incident);
    finding_add_step(builder, &incident->earlier,
                     say(formatter, "stored weakly in %s here", variable));
    tell_death(builder, incident, biography);
    finding_add_step(builder, &incident->symptom, "the variable was found to hold something else");
    builder->finding.message =
        say(formatter, "%s refers weakly to this %s, and is overwritten behind the runtime's back",
            variable, builder->subject);
    builder->finding.hint = "set a weak variable to nil before its memory is copied over, moved or "
                            "freed, and write it only by assignment";
}
