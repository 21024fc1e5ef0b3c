#include "tests/viewer/trace_builder.h"

#include "viewer/support/text.h"

#include <sys/mman.h>
#include <unistd.h>

struct trace_builder *builder_open(void) {
    struct trace_builder *builder = xcalloc(1, sizeof *builder);
    builder->header = (struct trace_header){
        .version = TRACE_VERSION,
        .block_size = TRACE_MIN_BLOCK_SIZE,
        .ns_per_tick = 1ULL << 32,
        .features = UINT32_MAX,
        .ending = TRACE_ENDING_EXIT,
        .runtime = "test",
    };
    memcpy(builder->header.magic, TRACE_MAGIC, TRACE_MAGIC_SIZE);
    return builder;
}

void builder_close(struct trace_builder *builder) {
    free(builder->records.items);
    free(builder->blocks.items);
    free(builder);
}

static uint32_t add_record(struct trace_builder *builder, enum trace_record type, byte_array *parts,
                           uint32_t *count) {
    put_record(&builder->records, type, parts);
    free(parts->items);
    return ++*count;
}

static byte_array numbers(size_t count, const uint64_t *values) {
    byte_array parts = {0};
    for (size_t i = 0; i < count; i++)
        put_number(&parts, values[i]);
    return parts;
}

uint32_t builder_string(struct trace_builder *builder, const char *text) {
    byte_array parts = {0};
    put_string(&parts, text);
    return add_record(builder, TRACE_RECORD_STRING, &parts, &builder->counts.strings);
}

uint32_t builder_module(struct trace_builder *builder, const char *path, uint32_t flags) {
    byte_array parts = numbers(4, (uint64_t[]){0, 0, 0, flags});
    put_string(&parts, path);
    put_string(&parts, "");
    return add_record(builder, TRACE_RECORD_MODULE, &parts, &builder->counts.modules);
}

uint32_t builder_frame(struct trace_builder *builder, uint32_t module, const char *function) {
    uint64_t start = 0x100 * ((uint64_t)builder->counts.frames + 1);
    byte_array parts = numbers(4, (uint64_t[]){module, start + 8, start, 0});
    put_string(&parts, function);
    return add_record(builder, TRACE_RECORD_FRAME, &parts, &builder->counts.frames);
}

uint32_t builder_stack(struct trace_builder *builder, uint32_t caller, uint32_t frame) {
    byte_array parts = numbers(2, (uint64_t[]){caller, frame});
    return add_record(builder, TRACE_RECORD_STACK, &parts, &builder->counts.stacks);
}

uint32_t builder_class(struct trace_builder *builder, const struct trace_class *class) {
    byte_array parts =
        numbers(3, (uint64_t[]){class->superclass, class->instance_size, class->flags});
    put_string(&parts, class->name);
    put_number(&parts, class->ivar_count);
    for (size_t i = 0; i < class->ivar_count; i++) {
        put_number(&parts, class->ivars[i].offset);
        put_number(&parts, class->ivars[i].ownership);
        put_string(&parts, class->ivars[i].name);
        put_string(&parts, "@");
    }
    put_number(&parts, class->module);
    return add_record(builder, TRACE_RECORD_CLASS, &parts, &builder->counts.classes);
}

static struct built_block *block_with_room(struct trace_builder *builder, uint32_t thread) {
    struct built_lane *lane = &builder->lanes[thread - 1];
    struct trace_block next = {
        .type = TRACE_BLOCK_EVENTS,
        .lane = thread - 1,
        .thread = thread,
        .start_time = builder->time,
    };
    if (lane->block) {
        struct built_block *block = &builder->blocks.items[lane->block - 1];
        if ((uint32_t)block->header.committed + TRACE_MAX_EVENT_SIZE <= sizeof block->payload)
            return block;
        block->header.is_full = true;
        next.position = block->header.position + (block->header.committed >> 32);
        next.start_time = lane->codec.time;
    }
    ARRAY_PUSH(&builder->blocks, (struct built_block){.header = next});
    lane->block = builder->blocks.count;
    trace_codec_reset(&lane->codec, next.start_time);
    return &builder->blocks.items[lane->block - 1];
}

void builder_event(struct trace_builder *builder, uint32_t thread, struct trace_event event) {
    while (builder->counts.threads < thread) {
        byte_array parts = numbers(2, (uint64_t[]){builder->counts.threads + 1, 0});
        add_record(builder, TRACE_RECORD_THREAD, &parts, &builder->counts.threads);
    }
    struct built_block *block = block_with_room(builder, thread);
    builder->time = event.time = event.time ? event.time : builder->time + 1;
    uint8_t *start = block->payload + (uint32_t)block->header.committed;
    uint8_t *end = trace_encode(&builder->lanes[thread - 1].codec, &event, start);
    block->header.committed +=
        (uint64_t)!trace_kind_is_control(event.kind) << 32 | (uint64_t)(end - start);
}

void builder_write(const struct trace_builder *builder, FILE *out, bool is_packed) {
    struct trace_header header = builder->header;
    header.block_count =
        builder->blocks.count + table_block_count(header.block_size, builder->records.count);
    struct writer *writer = writer_open(out, &header, is_packed);
    writer_add_tables(writer, 0, builder->records.items, builder->records.count);
    for (size_t i = 0; i < builder->blocks.count; i++)
        writer_add_block(writer, builder->blocks.items[i].header, builder->blocks.items[i].payload);
    writer_close(writer);
}

struct trace *trace_from_bytes(const void *bytes, size_t size, struct error *error) {
    int descriptor = memfd_create("trace", MFD_CLOEXEC);
    if (descriptor < 0 || write(descriptor, bytes, size) != (ssize_t)size)
        die("cannot make a file in memory");
    char path[32];
    snprintf(path, sizeof path, "/proc/self/fd/%d", descriptor);
    struct trace *trace = trace_open(path, error);
    close(descriptor);
    return trace;
}

struct trace *builder_trace(const struct trace_builder *builder) {
    struct text_builder file;
    builder_write(builder, text_builder_open(&file), false);
    char *bytes = text_builder_close(&file);
    struct error error;
    struct trace *trace = trace_from_bytes(bytes, file.size, &error);
    free(bytes);
    if (!trace)
        die("%s", error.message);
    return trace;
}
