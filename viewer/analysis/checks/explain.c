// The steps and phrases that many findings share.
#include "viewer/analysis/checks/explain.h"

void tell_birth(struct finding_builder *builder, const struct incident *incident) {
    const struct location *callee =
        incident->birth.kind ? incident->birth.stack_info->callee : NULL;
    finding_add_step(builder, &incident->birth,
                     callee
                         ? say(&builder->checker->formatter, "made here, by %s", callee->function)
                         : "made here");
}

const struct operation *death_of(const struct incident *incident,
                                 const struct biography *biography) {
    return biography_death_cause(biography) != DEATH_NONE ? &biography->death : &incident->death;
}

void tell_death(struct finding_builder *builder, const struct incident *incident,
                const struct biography *biography) {
    const struct formatter *formatter = &builder->checker->formatter;
    finding_add_step(
        builder, death_of(incident, biography),
        biography_death_cause(biography) == DEATH_NONE
            ? "died here"
            : say(formatter, "died here, killed by %s", say_killer(formatter, biography)));
}

const char *say_use(const struct finding_builder *builder, const struct incident *incident) {
    const struct checker *checker = builder->checker;
    if (operation_is_disposal(&incident->symptom))
        return "released again";
    if (incident->is_crash)
        return "read";
    return say(&checker->formatter, "sent -%s", trace_string(checker->trace, incident->detail));
}

const char *say_use_here(const struct finding_builder *builder, const struct incident *incident) {
    return say(&builder->checker->formatter, "%s here%s", say_use(builder, incident),
               incident->is_crash ? ", and the program crashed" : "");
}
