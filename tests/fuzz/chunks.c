#include "tests/fuzz/chunks.h"

#include "format/packed.h"
#include "tests/viewer/trace_builder.h"
#include "viewer/trace/index.h"

// clang-format off
#define EVENT_MEMBERS(X) \
    X(kind) X(object) X(class_id) X(count) X(stack) X(time) X(flags) X(variable) X(detail) \
    X(value) X(size) X(old_value) X(source) X(host) X(key)
// clang-format on

bool input_is_file(const uint8_t *data, size_t size) {
    return size < sizeof(struct input_head) || memcmp(data, TRACE_MAGIC, 2) == 0 ||
           memcmp(data, TRACE_PACKED_MAGIC, 2) == 0;
}

chunk_array input_chunks(const uint8_t *data, size_t size) {
    chunk_array chunks = {.capacity = size / CHUNK_HEAD_SIZE};
    chunks.items = xreallocarray(NULL, chunks.capacity, sizeof *chunks.items);
    for (size_t at = sizeof(struct input_head); at + CHUNK_HEAD_SIZE <= size;) {
        struct chunk chunk = {data[at], data + at + CHUNK_HEAD_SIZE,
                              data[at + 1] | (size_t)data[at + 2] << 8};
        at += CHUNK_HEAD_SIZE;
        chunk.size = chunk.size < size - at ? chunk.size : size - at;
        at += chunk.size;
        chunks.items[chunks.count++] = chunk;
    }
    return chunks;
}

void put_chunk(byte_array *out, struct chunk chunk) {
    uint16_t size = chunk.size < UINT16_MAX ? (uint16_t)chunk.size : UINT16_MAX;
    put_bytes(out, (uint8_t[]){(uint8_t)chunk.tag, size & 0xff, size >> 8}, CHUNK_HEAD_SIZE);
    put_bytes(out, chunk.bytes, size);
}

void put_event(byte_array *out, const struct trace_event *event) {
#define PUT(member) put_number(out, event->member);
    EVENT_MEMBERS(PUT)
}

static uint64_t take_number(struct chunk *chunk) {
    uint64_t number = 0;
    const uint8_t *next = varint_get(chunk->bytes, chunk->bytes + chunk->size, &number);
    size_t size = next ? (size_t)(next - chunk->bytes) : chunk->size;
    chunk->bytes += size;
    chunk->size -= size;
    return number;
}

struct trace_event chunk_event(struct chunk chunk) {
    struct trace_event event;
#define TAKE(member) event.member = (__typeof__(event.member))take_number(&chunk);
    EVENT_MEMBERS(TAKE)
    return event;
}

// An event that a mutation has moved takes the time of its new place.
static void add_event(struct trace_builder *builder, struct chunk chunk) {
    struct trace_event event = chunk_event(chunk);
    event.kind %= TRACE_KIND_LIMIT;
    event.time = event.time > builder->time ? event.time : builder->time;
    if (event.kind)
        builder_event(builder, (chunk.tag & CHUNK_LANE_MASK) + 1, event);
}

static void add_block(struct trace_builder *builder, struct block *previous, struct chunk chunk) {
    struct built_block built;
    struct block block = {
        .position = block_end(previous) + (chunk.tag & CHUNK_FOLLOWS_LOSS),
        .start_time = chunk.tag & CHUNK_STARTS_LATE ? builder->time : previous->end_time,
        .size = (uint32_t)(chunk.size < sizeof built.payload ? chunk.size : sizeof built.payload),
    };
    block_measure(&block, chunk.bytes);
    memcpy(built.payload, chunk.bytes, block.size);
    built.header = (struct trace_block){
        .type = TRACE_BLOCK_EVENTS,
        .is_full = (chunk.tag & CHUNK_IS_FULL) != 0,
        .lane = chunk.tag & CHUNK_LANE_MASK,
        .thread = (chunk.tag & CHUNK_LANE_MASK) + 1,
        .position = block.position,
        .start_time = block.start_time,
        .committed = (uint64_t)block.events << 32 | block.size,
    };
    ARRAY_PUSH(&builder->blocks, built);
    builder->time = block.end_time > builder->time ? block.end_time : builder->time;
    *previous = block;
}

// There is room, since a record's type and size take at most a byte more than a chunk's head.
static void add_record(byte_array *records, struct chunk chunk) {
    uint8_t *end = varint_put(varint_put(records->items + records->count, chunk.tag), chunk.size);
    records->count = (size_t)((uint8_t *)mempcpy(end, chunk.bytes, chunk.size) - records->items);
}

void input_write_trace(const uint8_t *data, size_t size, FILE *out) {
    const struct input_head *head = (const struct input_head *)data;
    struct trace_builder *builder = builder_open();
    builder->header.flags = head->flags;
    builder->header.ending = head->ending % 8;
    builder->header.features = ~(uint32_t)head->missing_features;
    builder->header.ring_size = head->traits & INPUT_HAS_RING;
    builder->header.dropped_events = head->traits & INPUT_HAS_DROPPED;
    builder->counts.threads = BUILDER_LANES; // the input has their records
    builder->records.items = array_reserve(NULL, &builder->records.capacity, 2 * size, 1);

    struct block lanes[CHUNK_LANE_MASK + 1] = {{0}};
    chunk_array chunks = input_chunks(data, size);
    for (size_t i = 0; i < chunks.count; i++) {
        struct chunk chunk = chunks.items[i];
        if ((chunk.tag & CHUNK_FORM_MASK) == CHUNK_EVENT)
            add_event(builder, chunk);
        else if ((chunk.tag & CHUNK_FORM_MASK) == CHUNK_BLOCK)
            add_block(builder, &lanes[chunk.tag & CHUNK_LANE_MASK], chunk);
        else if (chunk.tag < TRACE_RECORD_FIRST_PACKED || !(head->traits & INPUT_IS_UNPACKED))
            add_record(&builder->records, chunk);
    }
    for (size_t i = 0; head->traits & INPUT_HAS_WRAPPED && i < builder->blocks.count; i++)
        builder->blocks.items[i].header.position++;
    builder_write(builder, out, false);
    builder_close(builder);
    free(chunks.items);
}
