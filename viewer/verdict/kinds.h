// How users name findings: sets of kinds, and the subject of one finding.
#ifndef ARCTRACE_VIEWER_VERDICT_KINDS_H
#define ARCTRACE_VIEWER_VERDICT_KINDS_H

#include "viewer/analysis/checks/finding.h"

#define ALL_KINDS (FINDING_BIT(FINDING_KIND_COUNT) - 1)

// A word that stands for several kinds. A list of them ends with {0}.
struct kind_group {
    const char *name;
    unsigned kinds;
};

unsigned kinds_at_level(enum finding_level level);

// The set for the name of a kind or of one of `groups`, which may be NULL.
bool kinds_named(const char *name, const struct kind_group *groups, unsigned *kinds,
                 struct error *error);

// "Listener in open_connection", with "-" for a part that is missing. The caller frees it.
char *subject_of(const char *class_name, const struct finding_place *blame);
char *finding_subject(const struct finding *finding);

#endif
