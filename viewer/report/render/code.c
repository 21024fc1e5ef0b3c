#include "viewer/report/render/code.h"

#include "format/numbers.h"
#include "viewer/support/memory.h"
#include "viewer/support/text.h"

enum { CONTEXT_LINES = 2, NO_INDEX = -1 };

struct indexed {
    struct table_key key;
    int32_t index;
};

struct code code_open(struct symbols *symbols) {
    struct code code = {
        .symbols = symbols,
        .frames = json_array(),
        .stacks = json_array(),
        .sources = json_array(),
        .stack_budget = {.left = BUDGET_STACKS},
        .source_budget = {.left = BUDGET_SOURCE},
    };
    table_init(&code.frame_indexes, sizeof(struct indexed));
    table_init(&code.node_indexes, sizeof(struct indexed));
    table_init(&code.stack_indexes, sizeof(struct indexed));
    table_init(&code.quoted_lines, sizeof(struct table_key));
    return code;
}

void code_close(struct code *code) {
    json_decref(code->frames);
    json_decref(code->stacks);
    json_decref(code->sources);
    table_release(&code->frame_indexes);
    table_release(&code->node_indexes);
    table_release(&code->stack_indexes);
    table_release(&code->quoted_lines);
}

static json_t *index_json(int32_t index) {
    return index == NO_INDEX ? json_null() : json_integer(index);
}

static int32_t remember(struct table *indexes, uint64_t key, int32_t index) {
    ((struct indexed *)table_insert(indexes, key))->index = index;
    return index;
}

static int32_t append(struct code *code, json_t *list, json_t *value) {
    return budget_append(&code->stack_budget, list, value) ? (int32_t)json_array_size(list) - 1
                                                           : NO_INDEX;
}

static json_t *file_json(const char *file) {
    return data_text(file ? path_for_display(file) : NULL);
}

static void quote_line(struct code *code, const char *file, uint32_t number) {
    // A line is known by where its text lies, since `file` may be a copy.
    const char *line = symbols_source_line(code->symbols, file, number);
    if (!line || table_find(&code->quoted_lines, (uintptr_t)line))
        return;
    table_insert(&code->quoted_lines, (uintptr_t)line);
    char *expanded = text_expand_tabs(line);
    budget_append(&code->source_budget, code->sources,
                  json_pack("[o o o]", file_json(file), json_count(number), data_text(expanded)));
    free(expanded);
}

static void quote_around(struct code *code, const struct location *location) {
    if (location->code_kind != CODE_PROGRAM && location->code_kind != CODE_SYNTHESIZED)
        return;
    quote_line(code, location->file, location->line);
    for (uint32_t distance = 1; location->line && distance <= CONTEXT_LINES; distance++) {
        if (distance < location->line)
            quote_line(code, location->file, location->line - distance);
        quote_line(code, location->file, location->line + distance);
    }
}

static json_t *frame_json(const struct location *location) {
    static const char *const code_kind_names[] = {
        [CODE_PROGRAM] = "program", [CODE_SYNTHESIZED] = "synthesized",
        [CODE_RUNTIME] = "runtime", [CODE_SYSTEM] = "system",
        [CODE_SHIM] = "runtime",
    };
    json_t *frame =
        json_pack("{so so so so ss}", "function", data_text(location->function), "file",
                  file_json(location->file), "line", json_count(location->line), "module",
                  data_text(location->module), "origin", code_kind_names[location->code_kind]);
    if (location->is_inlined || location->is_tail_call)
        json_object_set_new(frame, "note",
                            json_string(location->is_inlined ? "inlined" : "tail call"));
    return frame;
}

static int32_t frame_index(struct code *code, const struct location *location) {
    const struct indexed *known = table_find(&code->frame_indexes, (uintptr_t)location);
    if (known)
        return known->index;
    int32_t index = append(code, code->frames, frame_json(location));
    if (index != NO_INDEX)
        quote_around(code, location);
    return remember(&code->frame_indexes, (uintptr_t)location, index);
}

// Goes inwards by one frame. A backtrace is stored whole or not at all.
static int32_t node_index(struct code *code, const struct location *location, int32_t caller) {
    int32_t frame = frame_index(code, location);
    if (frame == NO_INDEX)
        return NO_INDEX;
    uint64_t key = table_mix(0, join_halves((uint32_t)frame, (uint32_t)caller));
    const struct indexed *known = table_find(&code->node_indexes, key);
    if (known)
        return known->index;
    json_t *node = json_pack("[o o]", index_json(frame), index_json(caller));
    return remember(&code->node_indexes, key, append(code, code->stacks, node));
}

static int32_t backtrace_index(struct code *code, const struct location *const *innermost_first,
                               size_t count) {
    int32_t index = NO_INDEX;
    while (count && (index = node_index(code, innermost_first[--count], index)) != NO_INDEX)
        continue;
    return index;
}

json_t *code_frame(struct code *code, const struct location *location) {
    return index_json(location ? frame_index(code, location) : NO_INDEX);
}

json_t *code_backtrace(struct code *code, struct locations locations) {
    ARRAY(const struct location *) path = {0};
    for (size_t i = 0; i < locations.count; i++)
        ARRAY_PUSH(&path, &locations.items[i]);
    int32_t index = backtrace_index(code, path.items, path.count);
    free(path.items);
    return index_json(index);
}

json_t *code_stack(struct code *code, uint32_t stack) {
    uint64_t key = table_mix(0, stack);
    const struct indexed *known = table_find(&code->stack_indexes, key);
    if (known)
        return index_json(known->index);
    ARRAY(const struct location *) path = {0};
    struct backtrace_walk walk = backtrace_begin(code->symbols, stack);
    for (const struct location *location; (location = backtrace_next(&walk));)
        ARRAY_PUSH(&path, location);
    int32_t index = backtrace_index(code, path.items, path.count);
    free(path.items);
    return index_json(remember(&code->stack_indexes, key, index));
}
