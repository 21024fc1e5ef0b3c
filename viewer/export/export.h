// A trace in other tools' formats.
#ifndef ARCTRACE_VIEWER_EXPORT_EXPORT_H
#define ARCTRACE_VIEWER_EXPORT_EXPORT_H

#include "viewer/analysis/lives/selection.h"
#include "viewer/symbols/symbols.h"

#include <stdio.h>

// What the width of a flame graph stands for.
enum export_measure {
    MEASURE_OBJECTS,
    MEASURE_BYTES,
    MEASURE_LIVE_OBJECTS,
    MEASURE_LIVE_BYTES,
    MEASURE_EVENTS,
};

struct export_request {
    struct symbols *symbols;
    const struct selection *selection;
    uint64_t first; // event numbers, both included
    uint64_t last;
    uint64_t limit; // of objects that are drawn one by one
    enum export_measure measure;
};

struct export_result {
    bool has_object; // whether the selection came to any
    bool was_cut;    // at the limit
};

// The Trace Event format, which Perfetto and chrome://tracing read.
struct export_result export_chrome(const struct export_request *request, FILE *out);
// "main;make;Dog 12", for flamegraph.pl and speedscope.
struct export_result export_folded(const struct export_request *request, FILE *out);
// The ownership graph after the last event, for Graphviz.
struct export_result export_dot(const struct export_request *request, FILE *out);

#endif
