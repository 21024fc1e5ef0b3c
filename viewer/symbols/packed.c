// Loads the symbols that `arctrace pack` stored in a trace; see format/packed.h.
#include "format/packed.h"
#include "viewer/support/search.h"
#include "viewer/symbols/internal.h"
#include "viewer/trace/records.h"

// How many numbers read_location() reads.
enum { LOCATION_PARTS = 9 };

static const char *read_string_id(struct symbols *symbols, struct record *record) {
    return symbols_intern(symbols, trace_string(symbols->trace, record_number(record)));
}

static struct location read_location(struct symbols *symbols, struct record *record) {
    struct location location = {0};
    location.function = read_string_id(symbols, record);
    const char *file = read_string_id(symbols, record);
    location.file = *file ? file : NULL;
    location.module = read_string_id(symbols, record);
    location.address = record_number(record);
    uint32_t line = (uint32_t)record_number(record);
    location.line = location.file ? line : 0;
    location.column = (uint32_t)record_number(record);
    location.function_line = (uint32_t)record_number(record);
    location.code_kind = (enum code_kind)record_id(record, CODE_SHIM);
    uint64_t flags = record_number(record);
    location.is_named = flags & TRACE_LOCATION_NAMED;
    location.is_inlined = flags & TRACE_LOCATION_INLINED;
    return location;
}

static void load_locations(struct symbols *symbols, struct record *record) {
    uint32_t frames = trace_counts(symbols->trace)->frames;
    uint32_t frame = record_id(record, frames);
    uint32_t callee = record_id(record, frames);
    uint64_t kind = record_number(record);
    size_t count = record_count(record, LOCATION_PARTS);
    if (!frame || count > TRACE_MAX_DEPTH)
        return;
    location_array array = {0};
    while (array.count < count) {
        struct location location = read_location(symbols, record);
        location.is_tail_call = kind == TRACE_LOCATIONS_OF_TAIL_CALLS;
        ARRAY_PUSH(&array, location);
    }
    struct locations locations = symbols_keep(symbols, &array);
    if (record->is_malformed)
        return;
    // Whether a module in a system folder is the program's own was decided on the machine that
    // packed the trace, and shows in its locations.
    uint32_t module = trace_frame(symbols->trace, frame)->module;
    if (count && locations.items[0].code_kind == CODE_PROGRAM &&
        symbols->modules[module].code_kind == CODE_SYSTEM)
        symbols->modules[module].code_kind = CODE_PROGRAM;
    if (kind == TRACE_LOCATIONS_OF_FRAME)
        symbols->frames[frame] = locations;
    else if (kind == TRACE_LOCATIONS_OF_TAIL_CALLS)
        symbols_set_tail_calls(symbols, frame, callee, locations);
}

static void load_code_sites(struct symbols *symbols, struct record *record) {
    enum { SITE_PARTS = LOCATION_PARTS + 7 }; // the numbers that the loop reads for each site
    const char *question = record_string(record, &symbols->arena);
    size_t count = record_count(record, SITE_PARTS);
    struct code_site *sites = xcalloc(count + 1, sizeof *sites);
    for (struct code_site *site = sites; site < sites + count; site++) {
        site->location = read_location(symbols, record);
        site->module = record_id(record, trace_counts(symbols->trace)->modules);
        site->function = record_number(record);
        site->flags = (uint32_t)record_number(record);
        site->variable.kind = record_id(record, VARIABLE_ASSOCIATION);
        site->variable.class_id = record_id(record, trace_counts(symbols->trace)->classes);
        site->variable.place = record_number(record);
        site->source = record_number(record);
    }
    if (!record->is_malformed)
        symbols_set_answer(symbols, question, sites, count);
    free(sites);
}

static void load_global(struct symbols *symbols, struct record *record) {
    struct global global;
    global.address = record_number(record);
    global.size = record_number(record);
    bool is_programs_own = record_number(record);
    global.name = record_string(record, &symbols->arena);
    if (record->is_malformed)
        return;
    if (is_programs_own)
        ARRAY_PUSH(&symbols->globals, global);
    ARRAY_PUSH(&symbols->packed_variables, (struct elf_symbol){
                                               .address = global.address,
                                               .size = global.size,
                                               .name = global.name,
                                           });
}

static void load_source_line(struct symbols *symbols, struct record *record) {
    struct source_file *file = symbols_source_file(symbols, read_string_id(symbols, record));
    struct source_line line;
    line.number = record_number(record);
    line.text = record_string(record, &symbols->arena);
    if (!record->is_malformed)
        ARRAY_PUSH(&file->lines, line);
}

void symbols_load_packed(struct symbols *symbols) {
    uint64_t position;
    if (!trace_packed_records(symbols->trace, &position))
        return;
    symbols->is_packed = true;
    symbols->has_globals = true;
    struct record_reader reader = record_reader_open(symbols->trace, position);
    for (struct record record; record_reader_next(&reader, &record);) {
        if (record.type == TRACE_RECORD_LOCATIONS)
            load_locations(symbols, &record);
        else if (record.type == TRACE_RECORD_GLOBAL)
            load_global(symbols, &record);
        else if (record.type == TRACE_RECORD_SOURCE_LINE)
            load_source_line(symbols, &record);
        else if (record.type == TRACE_RECORD_CODE_SITES)
            load_code_sites(symbols, &record);
    }
    record_reader_close(&reader);
    symbol_array_sort(&symbols->packed_variables);
    for (struct source_file *file = symbols->sources; file; file = file->hh.next)
        sort_by_key(file->lines.items, file->lines.count, sizeof *file->lines.items);
}
