#include "viewer/verdict/kinds.h"

#include "viewer/support/suggest.h"

#include <string.h>

unsigned kinds_at_level(enum finding_level level) {
    unsigned kinds = 0;
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++)
        if (finding_rule(kind)->level == level)
            kinds |= FINDING_BIT(kind);
    return kinds;
}

bool kinds_named(const char *name, const struct kind_group *groups, unsigned *kinds,
                 struct error *error) {
    enum finding_kind kind;
    if (finding_kind_named(name, &kind)) {
        *kinds = FINDING_BIT(kind);
        return true;
    }

    struct suggestion suggestion = {.typed = name};
    for (const struct kind_group *group = groups; group && group->name; group++) {
        if (strcmp(name, group->name) == 0) {
            *kinds = group->kinds;
            return true;
        }
        suggestion_offer(&suggestion, group->name);
    }
    for (kind = 0; kind < FINDING_KIND_COUNT; kind++)
        suggestion_offer(&suggestion, finding_rule(kind)->name);
    return error_set(error, "'%s' is not a kind of finding%s", name,
                     suggestion.best ? suggestion_hint(&suggestion)
                                     : "; 'arctrace check --help' lists them");
}

char *subject_of(const char *class_name, const struct finding_place *blame) {
    return xasprintf("%s in %s", class_name ? class_name : "-",
                     blame ? blame->location.function : "-");
}

char *finding_subject(const struct finding *finding) {
    return subject_of(finding->class_name, finding->blame);
}
