// Asks for every name that a command could need, and writes the answers as records.
#include "format/packed.h"
#include "viewer/pack/pack.h"
#include "viewer/support/id_map.h"
#include "viewer/support/progress.h"
#include "viewer/symbols/packing.h"
#include "viewer/trace/cursor.h"
#include "viewer/trace/snapshot.h"

// Lines on each side of a location, as a listing in `replay` shows.
enum { SOURCE_CONTEXT = 5 };

struct resolver {
    struct symbols *symbols;
    bool with_source;
    byte_array *records;
    byte_array parts;

    // What has been written already.
    struct id_map strings;
    struct id_map lines;
    struct id_map calls;
    struct id_map variables;
};

// May add a record, which then comes before the one whose parts are being put together.
static uint64_t string_id(struct resolver *resolver, const char *text) {
    if (!text || !*text)
        return 0;
    bool is_new;
    uint32_t id = id_map_add(&resolver->strings, text, strlen(text), &is_new);
    if (is_new) {
        byte_array parts = {0};
        put_string(&parts, text);
        put_record(resolver->records, TRACE_RECORD_STRING, &parts);
        free(parts.items);
    }
    return (uint64_t)trace_counts(symbols_trace(resolver->symbols))->strings + id;
}

static void put_source_around(struct resolver *resolver, const struct location *location) {
    if (!resolver->with_source || !location->line || location->code_kind > CODE_SYNTHESIZED)
        return;
    uint64_t first = location->line > SOURCE_CONTEXT ? location->line - SOURCE_CONTEXT : 1;
    for (uint64_t line = first; line <= (uint64_t)location->line + SOURCE_CONTEXT; line++) {
        const char *text = symbols_source_line(resolver->symbols, location->file, (uint32_t)line);
        uint64_t key[] = {string_id(resolver, location->file), line};
        if (!text || !id_map_is_new(&resolver->lines, key, sizeof key))
            continue;
        put_number(&resolver->parts, key[0]);
        put_number(&resolver->parts, line);
        put_string(&resolver->parts, text);
        put_record(resolver->records, TRACE_RECORD_SOURCE_LINE, &resolver->parts);
    }
}

static void put_location(struct resolver *resolver, const struct location *location) {
    byte_array *parts = &resolver->parts;
    put_number(parts, string_id(resolver, location->function));
    put_number(parts, string_id(resolver, location->file));
    put_number(parts, string_id(resolver, location->module));
    put_number(parts, location->address);
    put_number(parts, location->line);
    put_number(parts, location->column);
    put_number(parts, location->function_line);
    put_number(parts, location->code_kind);
    put_number(parts, (location->is_named ? TRACE_LOCATION_NAMED : 0) |
                          (location->is_inlined ? TRACE_LOCATION_INLINED : 0));
}

static void put_locations(struct resolver *resolver, uint32_t frame, uint32_t callee,
                          enum trace_packed_locations kind, struct locations locations) {
    put_number(&resolver->parts, frame);
    put_number(&resolver->parts, callee);
    put_number(&resolver->parts, kind);
    put_number(&resolver->parts, locations.count);
    for (size_t i = 0; i < locations.count; i++)
        put_location(resolver, &locations.items[i]);
    put_record(resolver->records, TRACE_RECORD_LOCATIONS, &resolver->parts);
    for (size_t i = 0; i < locations.count; i++)
        put_source_around(resolver, &locations.items[i]);
}

static void put_tail_calls(struct resolver *resolver, uint32_t frame, uint32_t callee) {
    struct locations locations = symbols_tail_calls(resolver->symbols, frame, callee);
    uint32_t key[] = {frame, callee};
    if (locations.count && id_map_is_new(&resolver->calls, key, sizeof key))
        put_locations(resolver, frame, callee, TRACE_LOCATIONS_OF_TAIL_CALLS, locations);
}

static void put_frames(struct resolver *resolver) {
    const struct trace *trace = symbols_trace(resolver->symbols);
    const struct trace_counts *counts = trace_counts(trace);
    for (uint32_t frame = 1; frame <= counts->frames; frame++) {
        put_locations(resolver, frame, 0, TRACE_LOCATIONS_OF_FRAME,
                      symbols_frame(resolver->symbols, frame));
        progress_update("resolving names", frame, counts->frames);
    }
    for (uint32_t id = 1; id <= counts->stacks; id++) {
        const struct trace_stack *stack = trace_stack(trace, id);
        put_tail_calls(resolver, stack->frame, 0);
        put_tail_calls(resolver, trace_stack(trace, stack->caller)->frame, stack->frame);
    }
}

static void put_code_sites(void *context, const char *question, struct code_sites sites) {
    struct resolver *resolver = context;
    put_string(&resolver->parts, question);
    put_number(&resolver->parts, sites.count);
    for (size_t i = 0; i < sites.count; i++) {
        const struct code_site *site = &sites.items[i];
        put_location(resolver, &site->location);
        put_number(&resolver->parts, site->module);
        put_number(&resolver->parts, site->function);
        put_number(&resolver->parts, site->flags);
        put_number(&resolver->parts, site->variable.kind);
        put_number(&resolver->parts, site->variable.class_id);
        put_number(&resolver->parts, site->variable.place);
        put_number(&resolver->parts, site->source);
    }
    put_record(resolver->records, TRACE_RECORD_CODE_SITES, &resolver->parts);
    for (size_t i = 0; i < sites.count; i++)
        put_source_around(resolver, &sites.items[i].location);
}

static void put_global(struct resolver *resolver, const struct global *global, bool is_own) {
    if (!id_map_is_new(&resolver->variables, &global->address, sizeof global->address) && !is_own)
        return;
    put_number(&resolver->parts, global->address);
    put_number(&resolver->parts, global->size);
    put_number(&resolver->parts, is_own);
    put_string(&resolver->parts, global->name);
    put_record(resolver->records, TRACE_RECORD_GLOBAL, &resolver->parts);
}

static void put_globals_named_by(struct resolver *resolver, const struct trace_event *event) {
    uint64_t addresses[] = {event->flags & TRACE_ON_STACK ? 0 : event->variable, event->source,
                            event->key};
    struct global global;
    for (size_t i = 0; i < COUNT_OF(addresses); i++) {
        if (addresses[i] && symbols_variable_at(resolver->symbols, addresses[i], &global))
            put_global(resolver, &global, false);
    }
}

static void put_roots(struct resolver *resolver, uint32_t snapshot_id) {
    struct snapshot *snapshot = snapshot_open(symbols_trace(resolver->symbols), snapshot_id);
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        for (size_t i = 0; holder->is_roots && i < holder->reference_count; i++) {
            struct global global;
            if (holder->references[i].kind == TRACE_REFERENCE_GLOBAL &&
                symbols_variable_at(resolver->symbols, holder->references[i].place, &global))
                put_global(resolver, &global, false);
        }
    }
    snapshot_close(snapshot);
}

// All of the program's own, and those of libraries that some event or snapshot names.
static void put_globals(struct resolver *resolver) {
    const struct trace *trace = symbols_trace(resolver->symbols);
    size_t count;
    const struct global *globals = symbols_globals(resolver->symbols, &count);
    for (size_t i = 0; i < count; i++)
        put_global(resolver, &globals[i], true);
    struct cursor *cursor = cursor_open(trace);
    cursor_show_progress(cursor, "finding variables");
    for (const struct trace_entry *entry; (entry = cursor_next(cursor));)
        put_globals_named_by(resolver, &entry->event);
    cursor_close(cursor);
    for (uint32_t id = 1; id <= trace_counts(trace)->pinned_errors; id++)
        put_globals_named_by(resolver, &trace_pinned_error(trace, id)->event);
    for (uint32_t id = 1; id <= trace_counts(trace)->snapshots; id++)
        put_roots(resolver, id);
}

void pack_symbols(struct symbols *symbols, bool with_source, byte_array *records) {
    struct resolver resolver = {.symbols = symbols, .with_source = with_source, .records = records};
    put_frames(&resolver);
    symbols_each_answer(symbols, put_code_sites, &resolver);
    put_globals(&resolver);
    free(resolver.parts.items);
    id_map_release(&resolver.strings);
    id_map_release(&resolver.lines);
    id_map_release(&resolver.calls);
    id_map_release(&resolver.variables);
}
