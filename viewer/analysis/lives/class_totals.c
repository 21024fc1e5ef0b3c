#include "viewer/analysis/lives/class_totals.h"

#include "viewer/support/memory.h"
#include "viewer/support/search.h"

#include <string.h>

struct named_class {
    const char *name;
    uint32_t id;
};

void class_total_add(struct class_total *sum, const struct class_total *part) {
    sum->objects += part->objects;
    sum->alive += part->alive;
    sum->bytes += part->bytes;
    sum->alive_bytes += part->alive_bytes;
}

int class_total_compare_names(const void *a, const void *b) {
    return strcmp(((const struct class_total *)a)->name, ((const struct class_total *)b)->name);
}

int class_total_compare_objects(const void *a, const void *b) {
    int order = compare_numbers(((const struct class_total *)b)->objects,
                                ((const struct class_total *)a)->objects);
    return order ? order : class_total_compare_names(a, b);
}

static int compare_named_classes(const void *a, const void *b) {
    return strcmp(((const struct named_class *)a)->name, ((const struct named_class *)b)->name);
}

struct class_rows class_rows_make(const struct trace *trace) {
    size_t id_count = (size_t)trace_counts(trace)->classes + 1;
    struct named_class *sorted = xcalloc(id_count, sizeof *sorted);
    for (size_t id = 0; id < id_count; id++)
        sorted[id] = (struct named_class){trace_class(trace, id)->name, (uint32_t)id};
    qsort(sorted, id_count, sizeof *sorted, compare_named_classes);

    struct class_rows rows = {
        .names = xcalloc(id_count, sizeof *rows.names),
        .row_of_id = xcalloc(id_count, sizeof *rows.row_of_id),
    };
    for (size_t i = 0; i < id_count; i++) {
        if (!i || compare_named_classes(&sorted[i - 1], &sorted[i]) != 0)
            rows.names[rows.count++] = sorted[i].name;
        rows.row_of_id[sorted[i].id] = (uint32_t)rows.count - 1;
    }
    free(sorted);
    return rows;
}

void class_rows_release(struct class_rows *rows) {
    free(rows->names);
    free(rows->row_of_id);
}
