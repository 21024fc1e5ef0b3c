// Loads the records that stay in memory. Ids follow from the order of records, so the first
// malformed one ends the tables.
#include "format/event_codec.h"
#include "format/foundation_names.h"
#include "format/packed.h"
#include "format/runtimes.h"
#include "viewer/trace/internal.h"
#include "viewer/trace/records.h"

// Longer chains are taken for damage, so that no walk along one takes long.
enum {
    MAX_STACK_DEPTH = 4 * TRACE_MAX_DEPTH,
    MAX_CLASS_DEPTH = 1024,
};

struct loader {
    struct trace *trace;
    struct trace_tables *tables;
    struct trace_counts *counts;
};

// Reads the id of the next entry's parent.
static uint32_t read_parent(struct record *record, depth_array *depths, unsigned limit) {
    uint32_t parent = record_id(record, (uint32_t)depths->count - 1);
    uint16_t depth = (uint16_t)(depths->items[parent] + 1);
    ARRAY_PUSH(depths, depth);
    record->is_malformed |= depth > limit;
    return parent;
}

#define ADD_ENTRY(loader, record, table, entry)            \
    do {                                                   \
        if (!(record)->is_malformed) {                     \
            ARRAY_PUSH(&(loader)->tables->table, (entry)); \
            (loader)->counts->table++;                     \
        }                                                  \
    } while (0)

static void load_string(struct loader *loader, struct record *record) {
    const char *text = record_string(record, &loader->tables->arena);
    ADD_ENTRY(loader, record, strings, text);
}

static void load_module(struct loader *loader, struct record *record) {
    struct arena *arena = &loader->tables->arena;
    struct trace_module module;
    module.bias = record_number(record);
    module.start = record_number(record);
    module.end = record_number(record);
    module.flags = (uint32_t)record_number(record);
    module.path = record_string(record, arena);
    if (module.flags == TRACE_MODULE_RUNTIME) // an older trace, which does not give its role
        module.flags |= runtime_library_flags(module.path);
    const uint8_t *build_id = record_bytes(record, &module.build_id_size);
    module.build_id = arena_copy(arena, build_id, module.build_id_size);
    ADD_ENTRY(loader, record, modules, module);
}

static void load_frame(struct loader *loader, struct record *record) {
    struct trace_frame frame;
    frame.module = record_id(record, loader->counts->modules);
    frame.address = record_number(record);
    frame.function = record_number(record);
    frame.flags = (uint32_t)record_number(record);
    frame.method = record_string(record, &loader->tables->arena);
    ADD_ENTRY(loader, record, frames, frame);
}

static void load_stack(struct loader *loader, struct record *record) {
    struct trace_stack stack;
    stack.caller = read_parent(record, &loader->tables->stack_depths, MAX_STACK_DEPTH);
    stack.frame = record_id(record, loader->counts->frames);
    ADD_ENTRY(loader, record, stacks, stack);
}

static void load_class(struct loader *loader, struct record *record) {
    enum { IVAR_PARTS = 4 };
    struct arena *arena = &loader->tables->arena;
    struct trace_class class;
    class.superclass = read_parent(record, &loader->tables->class_depths, MAX_CLASS_DEPTH);
    class.instance_size = record_number(record);
    class.flags = (uint32_t)record_number(record);
    class.name = record_string(record, arena);
    class.ivar_count = record_count(record, IVAR_PARTS);
    struct trace_ivar *ivars = arena_alloc(arena, class.ivar_count * sizeof *ivars);
    for (struct trace_ivar *ivar = ivars; ivar < ivars + class.ivar_count; ivar++) {
        ivar->class_id = loader->counts->classes + 1;
        ivar->offset = record_number(record);
        uint64_t ownership = record_number(record);
        if (ownership <= TRACE_OWNERSHIP_UNRETAINED)
            ivar->ownership = (enum trace_ownership)ownership;
        ivar->name = record_string(record, arena);
        ivar->type = record_string(record, arena);
    }
    class.ivars = ivars;
    class.module = record_id(record, loader->counts->modules);
    class.dealloc_frame = record_has_more(record) ? record_id(record, loader->counts->frames) : 0;
    ADD_ENTRY(loader, record, classes, class);
}

static void load_thread(struct loader *loader, struct record *record) {
    struct trace_thread thread;
    thread.tid = record_number(record);
    thread.name = record_string(record, &loader->tables->arena);
    ADD_ENTRY(loader, record, threads, thread);
}

static void load_names(struct loader *loader, struct record *record) {
    enum { NAME_PARTS = 3 };
    struct trace_tables *tables = loader->tables;
    size_t count = record_count(record, NAME_PARTS);
    record->is_malformed |= count > MAX_FOUNDATION_NAMES;
    if (tables->names || record->is_malformed)
        return;
    struct foundation_name *names = arena_alloc(&tables->arena, (count + 1) * sizeof *names);
    for (size_t i = 0; i < count; i++) {
        uint64_t role = record_number(record);
        // A role from a later release becomes one that nothing asks for.
        names[i].role = role < NAME_ROLE_LIMIT ? (enum name_role)role : NAME_ROLE_LIMIT;
        names[i].glob = record_string(record, &tables->arena);
        names[i].removal = record_string(record, &tables->arena);
    }
    names[count].glob = NULL;
    if (!record->is_malformed)
        tables->names = names;
}

static void load_pinned_error(struct loader *loader, struct record *record) {
    struct trace_pinned_error error = {0};
    error.thread = record_id(record, loader->counts->threads);
    error.release_stack = record_id(record, loader->counts->stacks);
    error.retain_stack = record_id(record, loader->counts->stacks);
    size_t size;
    const uint8_t *bytes = record_bytes(record, &size);
    struct trace_codec codec;
    trace_codec_reset(&codec, 0);
    record->is_malformed |= !trace_decode(&codec, bytes, bytes + size, &error.event);
    trace_clear_unknown_ids(loader->trace, &error.event);
    ADD_ENTRY(loader, record, pinned_errors, error);
}

static void load_snapshot(struct loader *loader, struct record *record, uint64_t position) {
    struct trace_snapshot snapshot = {.time = record_number(record), .position = position};
    snapshot.fixed_time = snapshot.time;
    if (record_has_more(record)) {
        snapshot.fixed_time = record_number(record);
        uint64_t reason = record_number(record);
        snapshot.reason = reason < TRACE_SNAPSHOT_BY_REQUEST ? (enum trace_snapshot_reason)reason
                                                             : TRACE_SNAPSHOT_BY_REQUEST;
        snapshot.thread = record_id(record, loader->counts->threads);
        snapshot.stack = record_id(record, loader->counts->stacks);
        snapshot.signal = (uint32_t)record_number(record);
        snapshot.fault_address = record_number(record);
    }
    ADD_ENTRY(loader, record, snapshots, snapshot);
}

static void end_snapshot(struct loader *loader, struct record *record) {
    if (!loader->counts->snapshots)
        return;
    struct trace_snapshot *snapshot = &loader->tables->snapshots.items[loader->counts->snapshots];
    snapshot->flags = record_has_more(record) ? (uint32_t)record_number(record) : 0;
    snapshot->is_whole = loader->trace->coverage.has_snapshot = true;
}

static void load_packed_coverage(struct trace *trace, struct record *record) {
    enum { GAP_PARTS = 2 };
    struct trace_coverage *coverage = &trace->coverage;
    uint64_t flags = record_number(record);
    coverage->packed = true;
    if (flags & TRACE_PACKED_RUNNING)
        coverage->ended = TRACE_END_RUNNING;
    coverage->wrapped = flags & TRACE_PACKED_WRAPPED;
    coverage->damaged = flags & TRACE_PACKED_DAMAGED;
    coverage->dropped = flags & TRACE_PACKED_DROPPED;
    trace->tables.lost_before_packing = record_number(record);
    trace->index.end_time = record_number(record);
    for (size_t left = record_count(record, GAP_PARTS); left; left--) {
        uint64_t first = record_number(record);
        index_add_gap(&trace->index, first, record_number(record));
    }
}

static void load_record(struct loader *loader, struct record *record, uint64_t position) {
    static void (*const loaders[])(struct loader *, struct record *) = {
        [TRACE_RECORD_STRING] = load_string,      [TRACE_RECORD_MODULE] = load_module,
        [TRACE_RECORD_FRAME] = load_frame,        [TRACE_RECORD_STACK] = load_stack,
        [TRACE_RECORD_CLASS] = load_class,        [TRACE_RECORD_THREAD] = load_thread,
        [TRACE_RECORD_ERROR] = load_pinned_error, [TRACE_RECORD_SNAPSHOT_END] = end_snapshot,
        [TRACE_RECORD_NAMES] = load_names,
    };
    struct trace_tables *tables = loader->tables;
    struct trace_coverage *coverage = &loader->trace->coverage;
    if (record->type < COUNT_OF(loaders) && loaders[record->type]) {
        loaders[record->type](loader, record);
    } else if (record->type == TRACE_RECORD_SNAPSHOT) {
        load_snapshot(loader, record, position);
    } else if (record->type == TRACE_RECORD_COVERAGE && !coverage->packed) {
        tables->packed = position;
        load_packed_coverage(loader->trace, record);
    }
}

static void add_empty_entries(struct loader *loader) {
    struct trace_tables *tables = loader->tables;
    ARRAY_PUSH(&tables->strings, "");
    ARRAY_PUSH(&tables->modules, (struct trace_module){.path = ""});
    ARRAY_PUSH(&tables->frames, (struct trace_frame){.method = ""});
    ARRAY_PUSH(&tables->stacks, (struct trace_stack){0});
    ARRAY_PUSH(&tables->classes, (struct trace_class){.name = "?"});
    ARRAY_PUSH(&tables->threads, (struct trace_thread){.name = ""});
    ARRAY_PUSH(&tables->pinned_errors, (struct trace_pinned_error){0});
    ARRAY_PUSH(&tables->snapshots, (struct trace_snapshot){0});
    ARRAY_PUSH(&tables->stack_depths, 0);
    ARRAY_PUSH(&tables->class_depths, 0);
}

void tables_load(struct trace *trace) {
    struct loader loader = {.trace = trace, .tables = &trace->tables, .counts = &trace->counts};
    if (!trace->tables.strings.count)
        add_empty_entries(&loader);
    const block_array *blocks = &trace->index.tables;
    if (!blocks->count)
        return;
    uint64_t position = trace->tables.size;
    const struct block *last = &blocks->items[blocks->count - 1];
    trace->tables.size = last->position + last->size;

    struct record_reader reader = record_reader_open(trace, position);
    for (struct record record; record_reader_next(&reader, &record); position = reader.position) {
        load_record(&loader, &record, position);
        if (record.is_malformed) {
            trace->index.is_damaged = true;
            break;
        }
    }
    trace->tables.size = position;
    record_reader_close(&reader);
}

void tables_release(struct trace_tables *tables) {
    free(tables->strings.items);
    free(tables->modules.items);
    free(tables->frames.items);
    free(tables->stacks.items);
    free(tables->classes.items);
    free(tables->threads.items);
    free(tables->pinned_errors.items);
    free(tables->snapshots.items);
    free(tables->stack_depths.items);
    free(tables->class_depths.items);
    arena_release(&tables->arena);
}
