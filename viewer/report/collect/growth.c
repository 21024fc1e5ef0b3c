#include "viewer/report/collect/growth.h"

#include "viewer/analysis/lives/class_totals.h"
#include "viewer/support/search.h"
#include "viewer/trace/snapshot.h"

#include <string.h>

// A snapshot with no roots lists only the objects that refer to others, and so cannot be compared.
static void choose_snapshots(struct snapshot_growth *growth, const struct trace *trace) {
    ARRAY(uint32_t) usable = {0};
    for (uint32_t id = 1; id <= trace_counts(trace)->snapshots; id++) {
        const struct trace_snapshot *snapshot = trace_snapshot(trace, id);
        if (snapshot->is_whole && snapshot->flags & TRACE_SNAPSHOT_HAS_ROOTS)
            ARRAY_PUSH(&usable, id);
    }
    if (usable.count >= 2) {
        size_t count = usable.count < GROWTH_SNAPSHOTS ? usable.count : GROWTH_SNAPSHOTS;
        for (size_t i = 0; i < count; i++)
            growth->snapshots[i] = usable.items[i * (usable.count - 1) / (count - 1)];
        growth->snapshot_count = count;
        growth->snapshots_left_out = usable.count - count;
    }
    free(usable.items);
}

// `growth->classes` has an item for each of `rows`, and then one for memory from malloc.
static void count_snapshot(struct snapshot_growth *growth, const struct trace *trace,
                           const struct class_rows *rows, size_t column) {
    struct snapshot *snapshot = snapshot_open(trace, growth->snapshots[column]);
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        if (holder->is_roots || holder->flags & (TRACE_HOLDER_CONTINUED | TRACE_HOLDER_DEAD))
            continue;
        bool is_object = !(holder->flags & (TRACE_HOLDER_MEMORY | TRACE_HOLDER_BYREF));
        uint32_t class_id = holder->class_id <= trace_counts(trace)->classes ? holder->class_id : 0;
        size_t row = is_object ? rows->row_of_id[class_id] : rows->count;
        growth->classes.items[row].objects[column]++;
        growth->classes.items[row].bytes[column] += holder->size;
        growth->all.objects[column] += is_object;
        growth->all.bytes[column] += holder->size;
    }
    snapshot_close(snapshot);
}

static uint64_t swing_of(const uint64_t *values, size_t count) {
    uint64_t lowest = values[0];
    uint64_t highest = values[0];
    for (size_t i = 1; i < count; i++) {
        lowest = values[i] < lowest ? values[i] : lowest;
        highest = values[i] > highest ? values[i] : highest;
    }
    return highest - lowest;
}

static int compare_swings(const void *a, const void *b) {
    const struct class_growth *left = a;
    const struct class_growth *right = b;
    int order = compare_numbers(right->swing, left->swing);
    return order ? order : strcmp(left->name ? left->name : "", right->name ? right->name : "");
}

static void keep_changing_classes(struct snapshot_growth *growth) {
    size_t kept = 0;
    for (size_t i = 0; i < growth->classes.count; i++) {
        struct class_growth *class = &growth->classes.items[i];
        class->swing = swing_of(class->bytes, growth->snapshot_count);
        if (class->swing || swing_of(class->objects, growth->snapshot_count))
            growth->classes.items[kept++] = *class;
    }
    growth->classes.count = kept;
    qsort(growth->classes.items, kept, sizeof *growth->classes.items, compare_swings);
}

struct snapshot_growth growth_read(const struct trace *trace) {
    struct snapshot_growth growth = {0};
    choose_snapshots(&growth, trace);
    if (!growth.snapshot_count)
        return growth;
    struct class_rows rows = class_rows_make(trace);
    for (size_t row = 0; row < rows.count; row++)
        ARRAY_PUSH(&growth.classes, (struct class_growth){.name = rows.names[row]});
    ARRAY_PUSH(&growth.classes, (struct class_growth){.name = NULL});
    for (size_t column = 0; column < growth.snapshot_count; column++)
        count_snapshot(&growth, trace, &rows, column);
    keep_changing_classes(&growth);
    class_rows_release(&rows);
    return growth;
}

void growth_release(struct snapshot_growth *growth) {
    free(growth->classes.items);
}
