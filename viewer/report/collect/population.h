// How many objects of each class were alive as the run went on.
//
// The run is cut into at most POPULATION_SAMPLES stretches with equal numbers of events, and
// sampled at the end of each. Sample 0 is the start. Totals and peaks are exact.
#ifndef ARCTRACE_VIEWER_REPORT_COLLECT_POPULATION_H
#define ARCTRACE_VIEWER_REPORT_COLLECT_POPULATION_H

#include "viewer/analysis/lives/class_totals.h"
#include "viewer/analysis/lives/selection.h"
#include "viewer/symbols/symbols.h"

enum { POPULATION_SAMPLES = 400, POPULATION_EXAMPLES = 8, POPULATION_MARKERS = 200 };

// A class's live objects, from this sample until its next level.
struct population_level {
    uint32_t sample;
    uint64_t objects;
    uint64_t bytes;
};

struct class_population {
    struct class_total total; // first, for class_total_compare_objects()
    bool is_programs;
    uint64_t events;
    uint64_t peak;
    ARRAY(struct population_level) levels;
    uint64_t first_ids[POPULATION_EXAMPLES]; // 0 where there are fewer
    uint64_t newest_survivor;                // or 0
};

struct population_sample {
    uint64_t event;
    uint64_t time; // in ticks
};

// A mark, a pause or a resume.
struct population_marker {
    uint64_t event;
    uint64_t time;
    uint32_t kind;
    const char *name; // of a mark; the trace's
};

struct population {
    ARRAY(struct class_population) classes; // one for each name, with the most objects first
    struct class_population all;
    ARRAY(struct population_sample) samples;
    ARRAY(struct population_marker) markers; // the first POPULATION_MARKERS
    uint64_t marker_count;
    ARRAY(uint64_t) selected; // the first ids
    uint64_t selected_count;
    uint64_t unexplained;
};

// Also lists the first `limit` objects of `selection`, which may be NULL for none.
struct population population_read(struct symbols *symbols, const struct selection *selection,
                                  size_t limit);
void population_release(struct population *population);

#endif
