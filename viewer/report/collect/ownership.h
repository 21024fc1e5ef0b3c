// Who holds the objects of a report's findings, and which objects keep most memory alive.
#ifndef ARCTRACE_VIEWER_REPORT_COLLECT_OWNERSHIP_H
#define ARCTRACE_VIEWER_REPORT_COLLECT_OWNERSHIP_H

#include "viewer/analysis/checks/finding.h"
#include "viewer/report/collect/retainers.h"

// The object of a finding.
struct subject {
    const struct finding *finding;
    uint32_t excerpt; // or NOT_IN_EXCERPT
    uint32_t node;
};

// All zeros is empty. Add findings, and then read once.
struct ownership_view {
    ARRAY(struct subject) subjects;
    // Those of snapshots at which an object should have been freed, and then that of the last
    // snapshot. None if the trace has no snapshot.
    ARRAY(struct excerpt) excerpts;
    struct retainers retainers; // in the last excerpt
    struct retainers programs_retainers;
    struct arena arena;
};

// Does nothing for a finding that is not about a live object.
void ownership_add(struct ownership_view *ownership, const struct finding *finding);
void ownership_read(struct ownership_view *ownership, struct analyzer *analyzer);
// NULL if no excerpt has its object.
const struct subject *ownership_subject(const struct ownership_view *ownership,
                                        const struct finding *finding);
void ownership_release(struct ownership_view *ownership);

#endif
