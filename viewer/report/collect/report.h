// What a report shows of one trace. collect/ gathers it, render/ writes it into the page as JSON,
// and the script in page/ draws it.
#ifndef ARCTRACE_VIEWER_REPORT_COLLECT_REPORT_H
#define ARCTRACE_VIEWER_REPORT_COLLECT_REPORT_H

#include "viewer/report/collect/growth.h"
#include "viewer/report/collect/lifetimes.h"
#include "viewer/report/collect/ownership.h"
#include "viewer/report/collect/population.h"
#include "viewer/verdict/verdict.h"

#include <stdio.h>

enum {
    REPORT_MAX_REQUESTED = 500,
    REPORT_MAX_FINDINGS = 200,
    REPORT_MAX_LIBRARY_LEAKS = 50,
    REPORT_MAX_LINKS = 24, // of one cycle
};

struct report {
    struct symbols *symbols;
    struct analyzer *analyzer;
    const struct verdict *verdict;
    ARRAY(const struct finding *) findings; // the first REPORT_MAX_FINDINGS new ones
    struct population population;
    struct lifetimes lifetimes;
    struct ownership_view ownership;
    struct snapshot_growth growth;
};

// `verdict` is decided, and of this trace alone. `requested` may be NULL.
struct report report_collect(struct symbols *symbols, const struct verdict *verdict,
                             const struct selection *requested);
void report_release(struct report *report);

#endif
