#include "viewer/top/listing.h"

#include "viewer/support/id_map.h"

#include <string.h>

const char *const column_names[] = {"live", "bytes", "growth", "growth-bytes",
                                    "made", "class", NULL};

int64_t column_value(const struct class_change *row, enum column column) {
    switch (column) {
    case COLUMN_BYTES:
        return (int64_t)row->after.alive_bytes;
    case COLUMN_GROWTH:
        return (int64_t)(row->after.alive - row->before.alive);
    case COLUMN_GROWTH_BYTES:
        return (int64_t)(row->after.alive_bytes - row->before.alive_bytes);
    case COLUMN_MADE:
        return (int64_t)(row->after.objects - row->before.objects);
    default:
        return (int64_t)row->after.alive;
    }
}

static int compare_column(const struct class_change *a, const struct class_change *b,
                          enum column column) {
    if (column == COLUMN_CLASS)
        return strcmp(a->after.name, b->after.name);
    int64_t left = column_value(a, column);
    int64_t right = column_value(b, column);
    return (left < right) - (left > right);
}

// Ties are broken in full, so that rows do not swap places between refreshes.
static int compare_rows(const void *a, const void *b, void *context) {
    const struct order *order = context;
    const enum column columns[] = {order->column, COLUMN_LIVE, COLUMN_MADE, COLUMN_CLASS};
    int result = 0;
    for (size_t i = 0; i < COUNT_OF(columns) && !result; i++)
        result = compare_column(a, b, columns[i]);
    return order->is_reversed ? -result : result;
}

// Each item begins with a class_change.
static void sort_rows(void *items, size_t count, size_t size, struct order order) {
    if (count)
        qsort_r(items, count, size, compare_rows, &order);
}

struct growth list_classes(const struct monitor *monitor, struct order order, const char *filter) {
    const struct trace *trace = monitor->input.trace;
    struct selection selection = {.trace = trace};
    const char *globs;
    for (size_t i = 0; (globs = option_value_at(monitor->arguments, "class", i)); i++)
        selection_add_classes(&selection, globs);

    size_t count = (size_t)trace_counts(trace)->classes + 1;
    struct class_total *before = xcalloc(count, sizeof *before);
    struct class_total *after = xcalloc(count, sizeof *after);
    const struct tally_entry *entry;
    for (uint32_t position = 0; (entry = tally_each(&monitor->tally, &position));) {
        class_total_add(&before[entry->class_id], &entry->totals.before);
        class_total_add(&after[entry->class_id], &entry->totals.after);
    }
    for (size_t id = 0; id < count; id++) {
        if ((selection.classes && !selection.classes[id]) ||
            !strcasestr(trace_class(trace, id)->name, filter))
            before[id] = after[id] = (struct class_total){0};
    }
    selection_release(&selection);
    struct growth growth = census_pair(census_by_name(trace, before), census_by_name(trace, after));
    sort_rows(growth.classes.items, growth.classes.count, sizeof *growth.classes.items, order);
    return growth;
}

// The innermost library function on the way from `place` to the allocation. In a GUI program,
// main() is the program's only frame in most stacks, and says nothing by itself.
static const struct location *library_of(struct symbols *symbols, uint32_t stack,
                                         const struct location *place) {
    struct backtrace_walk walk = backtrace_begin(symbols, stack);
    for (const struct location *at; (at = backtrace_next(&walk)) && at != place;) {
        if (at->code_kind == CODE_SYSTEM && at->is_named)
            return at;
    }
    return NULL;
}

// A site for each stack.
static site_array list_stacks(const struct monitor *monitor, struct symbols *symbols,
                              const char *class_name) {
    const struct trace *trace = monitor->input.trace;
    bool *is_wanted = xcalloc((size_t)trace_counts(trace)->classes + 1, sizeof *is_wanted);
    for (uint32_t id = 0; id <= trace_counts(trace)->classes; id++)
        is_wanted[id] = strcmp(trace_class(trace, id)->name, class_name) == 0;
    site_array stacks = {0};
    const struct tally_entry *entry;
    for (uint32_t position = 0; (entry = tally_each(&monitor->tally, &position));) {
        const struct class_change *totals = &entry->totals;
        if (!is_wanted[entry->class_id] ||
            !(totals->after.alive || totals->before.alive || column_value(totals, COLUMN_MADE)))
            continue;
        struct site site = {*totals, symbols_site(symbols, entry->stack), .stack = entry->stack};
        site.library = library_of(symbols, entry->stack, site.place);
        site.totals.after.name = site.place ? site.place->function : "";
        ARRAY_PUSH(&stacks, site);
    }
    free(is_wanted);
    return stacks;
}

site_array list_sites(struct monitor *monitor, const char *class_name, struct order order) {
    if (order.column == COLUMN_CLASS)
        order = (struct order){COLUMN_LIVE, false};
    site_array sites = list_stacks(monitor, monitor_symbols(monitor), class_name);
    sort_rows(sites.items, sites.count, sizeof *sites.items, order);
    struct id_map places = {0};
    for (size_t i = 0; i < sites.count; i++) {
        struct site site = sites.items[i];
        // Equal strings of locations are equal pointers.
        const uintptr_t key[] = {(uintptr_t)site.totals.after.name,
                                 site.place ? (uintptr_t)site.place->file : 0,
                                 site.place ? site.place->line : 0,
                                 site.library ? (uintptr_t)site.library->function : 0};
        bool is_new;
        struct site *merged = &sites.items[id_map_add(&places, key, sizeof key, &is_new) - 1];
        if (is_new) {
            *merged = site;
        } else {
            class_total_add(&merged->totals.before, &site.totals.before);
            class_total_add(&merged->totals.after, &site.totals.after);
        }
    }
    sites.count = places.count;
    id_map_release(&places);
    sort_rows(sites.items, sites.count, sizeof *sites.items, order);
    return sites;
}
