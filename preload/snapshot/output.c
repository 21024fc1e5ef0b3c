#include "preload/snapshot/output.h"

#include "format/varint.h"
#include "preload/os/memory.h"
#include "preload/support/compiler.h"

#include <string.h>

enum { MAX_NUMBERS = 6 };

struct numbers {
    size_t size;
    uint8_t bytes[MAX_NUMBERS * VARINT_MAX_SIZE];
};

static struct {
    struct snapshot_output *output;
    struct buffer references;
    size_t reference_count;
    bool has_failed;
} writer;

static struct numbers encode(const uint64_t *values, size_t count) {
    struct numbers numbers;
    uint8_t *end = numbers.bytes;
    for (size_t i = 0; i < count; i++)
        end = varint_put(end, values[i]);
    numbers.size = (size_t)(end - numbers.bytes);
    return numbers;
}

#define ENCODE(...) \
    encode((const uint64_t[]){__VA_ARGS__}, COUNT_OF(((const uint64_t[]){__VA_ARGS__})))

static void put(const void *bytes, size_t size) {
    struct snapshot_output *output = writer.output;
    writer.has_failed |= size > output->capacity - output->size;
    if (writer.has_failed || !size)
        return;
    memcpy(output->records + output->size, bytes, size);
    output->size += size;
}

// The references go between the two.
static void put_record(enum trace_record type, struct numbers before, struct numbers after) {
    struct numbers prefix = ENCODE(type, before.size + writer.references.size + after.size);
    writer.has_failed |= writer.references.failed;
    put(prefix.bytes, prefix.size);
    put(before.bytes, before.size);
    put(writer.references.data, writer.references.size);
    put(after.bytes, after.size);
    buffer_clear(&writer.references);
    writer.reference_count = 0;
}

void output_begin(struct snapshot_output *output) {
    output->size = 0;
    writer = (__typeof__(writer)){.output = output, .references.is_scratch = true};
}

void output_end(unsigned flags) {
    put_record(TRACE_RECORD_SNAPSHOT_END, ENCODE(flags), (struct numbers){0});
    writer.output->is_whole = !writer.has_failed;
    buffer_unmap(&writer.references);
}

void output_reference(enum trace_reference kind, uintptr_t place, uintptr_t target) {
    struct numbers numbers = ENCODE(kind, place, target);
    buffer_append(&writer.references, numbers.bytes, numbers.size);
    writer.reference_count++;
}

void output_holder(const struct holder *holder) {
    put_record(TRACE_RECORD_HOLDER,
               ENCODE(holder->address, holder->class_id, holder->count, holder->flags,
                      holder->function_frame, writer.reference_count),
               ENCODE(holder->size, holder->birth_stack));
}

void output_roots(uint64_t tid) {
    put_record(TRACE_RECORD_ROOTS, ENCODE(tid, writer.reference_count), (struct numbers){0});
}
