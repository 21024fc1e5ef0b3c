// The counts of each class at each snapshot, as data for the page.
#include "viewer/report/render/sections.h"

json_t *snapshot_data(struct document *document, uint32_t id) {
    static const char *const occasions[] = {
        [TRACE_SNAPSHOT_AT_EXIT] = "at exit",
        [TRACE_SNAPSHOT_AT_SIGNAL] = "at the fatal signal",
        [TRACE_SNAPSHOT_AT_FAULT] = "at a fault",
        [TRACE_SNAPSHOT_BY_PROGRAM] = "by the program",
        [TRACE_SNAPSHOT_BY_REQUEST] = "on request",
    };
    const struct trace_snapshot *snapshot = trace_snapshot(document->trace, id);
    const struct location *call = snapshot->reason == TRACE_SNAPSHOT_BY_PROGRAM
                                      ? symbols_site(document->code.symbols, snapshot->stack)
                                      : NULL;
    return json_pack("{so ss so so sb}", "id", json_count(id), "occasion",
                     snapshot->reason < COUNT_OF(occasions) ? occasions[snapshot->reason] : "taken",
                     "time", json_count(trace_nanoseconds(document->trace, snapshot->time)),
                     "frame", code_frame(&document->code, call), "has_roots",
                     (snapshot->flags & TRACE_SNAPSHOT_HAS_ROOTS) != 0);
}

static json_t *counts_data(const uint64_t *counts, size_t length) {
    json_t *data = json_array();
    for (size_t i = 0; i < length; i++)
        json_array_append_new(data, json_count(counts[i]));
    return data;
}

static json_t *class_data(const struct class_growth *class, size_t snapshots) {
    return json_pack("{so so so}", "name", data_text(class->name), "objects",
                     counts_data(class->objects, snapshots), "bytes",
                     counts_data(class->bytes, snapshots));
}

json_t *growth_section(struct document *document) {
    const struct snapshot_growth *growth = &document->report->growth;
    json_t *snapshots = json_array();
    for (size_t i = 0; i < growth->snapshot_count; i++)
        json_array_append_new(snapshots, snapshot_data(document, growth->snapshots[i]));
    struct budget budget = {.left = BUDGET_GROWTH};
    json_t *classes = json_array();
    for (size_t i = 0; i < growth->classes.count && !budget.refused; i++)
        budget_append(&budget, classes,
                      class_data(&growth->classes.items[i], growth->snapshot_count));
    document->spare_bytes += budget.left;
    document_omit(document, growth->snapshots_left_out, "snapshots between those under Growth",
                  "`arctrace why --snapshot N` reads any of them");
    document_omit(document, growth->classes.count - json_array_size(classes),
                  "classes that changed least between snapshots",
                  "`arctrace why --snapshot N --class GLOB` lists their objects");
    return json_pack("{so so so}", "snapshots", snapshots, "classes", classes, "all",
                     class_data(&growth->all, growth->snapshot_count));
}
