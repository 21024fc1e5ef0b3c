#include "viewer/trace/records.h"

#include "viewer/trace/internal.h"

uint64_t record_mark_malformed(struct record *record) {
    record->in = record->end;
    record->is_malformed = true;
    return 0;
}

uint32_t record_id(struct record *record, uint32_t limit) {
    uint64_t id = record_number(record);
    return (uint32_t)(id <= limit ? id : record_mark_malformed(record));
}

size_t record_count(struct record *record, size_t parts) {
    uint64_t count = record_number(record);
    return count <= (size_t)(record->end - record->in) / parts ? count
                                                               : record_mark_malformed(record);
}

const uint8_t *record_bytes(struct record *record, size_t *size) {
    *size = record_count(record, 1);
    record->in += *size;
    return record->in - *size;
}

const char *record_string(struct record *record, struct arena *arena) {
    size_t size;
    const uint8_t *bytes = record_bytes(record, &size);
    return size ? arena_copy(arena, bytes, size) : "";
}

// Makes the window hold the next `size` bytes, or else all that there are. Returns what it holds.
static size_t fill_window(struct record_reader *reader, size_t size) {
    const block_array *blocks = &reader->trace->index.tables;
    while (reader->window.count - reader->window_used < size &&
           reader->next_block < blocks->count) {
        const struct block *block = &blocks->items[reader->next_block++];
        size_t kept = reader->window.count - reader->window_used;
        reader->window.items =
            array_reserve(reader->window.items, &reader->window.capacity, kept + block->size, 1);
        if (reader->window_used)
            memmove(reader->window.items, reader->window.items + reader->window_used, kept);
        trace_read_block(reader->trace, block, reader->window.items + kept);
        reader->window.count = kept + block->size;
        reader->window_used = 0;
    }
    return reader->window.count - reader->window_used;
}

struct record_reader record_reader_open(const struct trace *trace, uint64_t position) {
    struct record_reader reader = {.trace = trace, .position = position, .end = trace->tables.size};
    const block_array *blocks = &trace->index.tables;
    while (reader.next_block + 1 < blocks->count &&
           blocks->items[reader.next_block + 1].position <= position)
        reader.next_block++;
    if (blocks->count) {
        size_t skipped = position - blocks->items[reader.next_block].position;
        fill_window(&reader, skipped);
        reader.window_used = skipped;
    }
    return reader;
}

void record_reader_close(struct record_reader *reader) {
    free(reader->window.items);
}

bool record_reader_next(struct record_reader *reader, struct record *record) {
    if (reader->position >= reader->end)
        return false;
    size_t held = fill_window(reader, 2 * (size_t)VARINT_MAX_SIZE);
    const uint8_t *start = reader->window.items + reader->window_used;
    struct record head = {.in = start, .end = start + held};
    uint64_t type = record_number(&head);
    uint64_t size = record_number(&head);
    size_t head_size = (size_t)(head.in - start);
    uint64_t left = reader->end - reader->position;
    if (head.is_malformed || head_size > left || size > left - head_size)
        return false;

    fill_window(reader, head_size + size);
    start = reader->window.items + reader->window_used + head_size;
    *record = (struct record){.type = type, .in = start, .end = start + size};
    reader->window_used += head_size + size;
    reader->position += head_size + size;
    return true;
}
