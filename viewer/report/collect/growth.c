#include "viewer/report/collect/growth.h"

#include "viewer/model/table.h"
#include "viewer/support/search.h"
#include "viewer/trace/snapshot.h"

#include <string.h>

struct named_row {
    struct table_key name_hash;
    uint32_t row;
};

struct tally {
    const struct trace *trace;
    struct growth *growth;
    struct table rows;
    uint32_t *row_by_class; // or 0 until it has one; row 0 is memory from malloc
};

// One with no roots lists only the objects that refer to others, and so cannot be compared.
static void choose_snapshots(struct growth *growth, const struct trace *trace) {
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

// A class that was loaded twice has two ids, which share a row.
static uint32_t row_of_class(struct tally *tally, uint32_t class_id) {
    class_id = class_id <= trace_counts(tally->trace)->classes ? class_id : 0;
    if (tally->row_by_class[class_id])
        return tally->row_by_class[class_id];
    const char *name = trace_class(tally->trace, class_id)->name;
    uint64_t hash = table_mix(0, 0);
    for (const char *letter = name; *letter; letter++)
        hash = table_mix(hash, (unsigned char)*letter);
    struct named_row *named = table_find_or_insert(&tally->rows, hash);
    if (!named->row) {
        named->row = (uint32_t)tally->growth->classes.count;
        ARRAY_PUSH(&tally->growth->classes, (struct class_growth){.name = name});
    }
    return tally->row_by_class[class_id] = named->row;
}

static void count_snapshot(struct tally *tally, size_t column) {
    struct growth *growth = tally->growth;
    struct snapshot *snapshot = snapshot_open(tally->trace, growth->snapshots[column]);
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        if (holder->is_roots || holder->flags & (TRACE_HOLDER_CONTINUED | TRACE_HOLDER_DEAD))
            continue;
        bool is_object = !(holder->flags & (TRACE_HOLDER_MEMORY | TRACE_HOLDER_BYREF));
        uint32_t row = is_object ? row_of_class(tally, holder->class_id) : 0;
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

static void keep_changing_classes(struct growth *growth) {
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

struct growth growth_read(const struct trace *trace) {
    struct growth growth = {0};
    choose_snapshots(&growth, trace);
    if (!growth.snapshot_count)
        return growth;
    struct tally tally = {
        .trace = trace,
        .growth = &growth,
        .row_by_class = xcalloc((size_t)trace_counts(trace)->classes + 1, sizeof(uint32_t)),
    };
    table_init(&tally.rows, sizeof(struct named_row));
    ARRAY_PUSH(&growth.classes, (struct class_growth){0});
    for (size_t column = 0; column < growth.snapshot_count; column++)
        count_snapshot(&tally, column);
    keep_changing_classes(&growth);
    table_release(&tally.rows);
    free(tally.row_by_class);
    return growth;
}

void growth_release(struct growth *growth) {
    free(growth->classes.items);
}
