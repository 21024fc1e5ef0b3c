// The parts of the page's data. Their keys are private to page/, and no promise to anyone else.
#ifndef ARCTRACE_VIEWER_REPORT_RENDER_SECTIONS_H
#define ARCTRACE_VIEWER_REPORT_RENDER_SECTIONS_H

#include "viewer/report/collect/report.h"
#include "viewer/report/render/code.h"

struct document {
    const struct report *report;
    const struct trace *trace;
    struct code code;
    json_t *omissions;
    size_t spare_bytes; // that earlier sections did not need
};

// Notes that `count` of some things were left out, unless that is 0, and how to see them.
void document_omit(struct document *document, uint64_t count, const char *things,
                   const char *remedy);

// When and why a snapshot was taken.
json_t *snapshot_data(struct document *document, uint32_t id);

json_t *findings_section(struct document *document);
json_t *crash_section(struct document *document);
json_t *library_leaks_section(struct document *document);
json_t *ownership_section(struct document *document);
json_t *growth_section(struct document *document);
json_t *lifetimes_section(struct document *document);
json_t *classes_section(struct document *document);
json_t *timeline_section(struct document *document);

#endif
