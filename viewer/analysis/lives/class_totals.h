// Counts objects and their bytes by class, for every command that shows such totals.
#ifndef ARCTRACE_VIEWER_ANALYSIS_LIVES_CLASS_TOTALS_H
#define ARCTRACE_VIEWER_ANALYSIS_LIVES_CLASS_TOTALS_H

#include "viewer/model/model.h"

struct class_total {
    const char *name;
    uint64_t objects; // all that were counted, dead or alive
    uint64_t alive;
    uint64_t bytes;
    uint64_t alive_bytes;
};

void class_total_add(struct class_total *sum, const struct class_total *part);

// For qsort(). Each takes a class_total, or a structure whose first member is one.
int class_total_compare_names(const void *a, const void *b);
int class_total_compare_objects(const void *a, const void *b); // the most first, then by name

// Counts an object among all objects, but not among the live ones.
static inline void class_total_add_object(struct class_total *total, const struct object *object) {
    total->objects++;
    total->bytes += object->size;
}

static inline void class_total_add_alive(struct class_total *total, const struct object *object) {
    total->alive++;
    total->alive_bytes += object->size;
}

static inline void class_total_remove_alive(struct class_total *total,
                                            const struct object *object) {
    total->alive--;
    total->alive_bytes -= object->size;
}

// The rows of a table of classes: one for each name in a trace, in order of name. A class that was
// loaded twice has two ids, which share a row.
struct class_rows {
    const char **names; // by row; the strings are the trace's
    size_t count;
    uint32_t *row_of_id; // for each class id, from 0
};

struct class_rows class_rows_make(const struct trace *trace);
void class_rows_release(struct class_rows *rows);

#endif
