#include "viewer/pack/writer.h"

#include "format/varint.h"

#include <zstd.h>

enum { COMPRESSION_LEVEL = 6 };

struct writer {
    FILE *out;
    size_t block_size;
    uint8_t *block;
    ZSTD_CCtx *context; // NULL for a plain trace
    uint8_t *packed;
};

void put_bytes(byte_array *out, const void *bytes, size_t size) {
    out->items = array_reserve(out->items, &out->capacity, out->count + size, 1);
    if (size)
        memcpy(out->items + out->count, bytes, size);
    out->count += size;
}

void put_number(byte_array *out, uint64_t number) {
    uint8_t bytes[VARINT_MAX_SIZE];
    put_bytes(out, bytes, (size_t)(varint_put(bytes, number) - bytes));
}

void put_string(byte_array *out, const char *text) {
    put_number(out, strlen(text));
    put_bytes(out, text, strlen(text));
}

void put_record(byte_array *out, uint64_t type, byte_array *parts) {
    put_number(out, type);
    put_number(out, parts->count);
    put_bytes(out, parts->items, parts->count);
    parts->count = 0;
}

static void emit(struct writer *writer, size_t size) {
    if (!writer->context) {
        fwrite(writer->block, 1, size, writer->out);
        return;
    }
    size_t packed_size = ZSTD_compress2(writer->context, writer->packed, ZSTD_compressBound(size),
                                        writer->block, size);
    if (ZSTD_isError(packed_size))
        die("cannot compress: %s", ZSTD_getErrorName(packed_size));
    fwrite(writer->packed, 1, packed_size, writer->out);
}

struct writer *writer_open(FILE *out, const struct trace_header *header, bool is_packed) {
    struct writer *writer = xcalloc(1, sizeof *writer);
    writer->out = out;
    writer->block_size = header->block_size;
    writer->block = xcalloc(1, header->block_size);
    if (is_packed) {
        writer->packed = xmalloc(ZSTD_compressBound(header->block_size));
        writer->context = ZSTD_createCCtx();
        if (!writer->context)
            die_out_of_memory();
        ZSTD_CCtx_setParameter(writer->context, ZSTD_c_compressionLevel, COMPRESSION_LEVEL);
        ZSTD_CCtx_setParameter(writer->context, ZSTD_c_checksumFlag, 1);
    }
    memcpy(writer->block, header, sizeof *header);
    emit(writer, TRACE_HEADER_SIZE);
    return writer;
}

void writer_close(struct writer *writer) {
    ZSTD_freeCCtx(writer->context);
    free(writer->packed);
    free(writer->block);
    free(writer);
}

void writer_add_block(struct writer *writer, struct trace_block block, const uint8_t *payload) {
    uint32_t size = trace_block_payload_size(&block);
    block.magic = TRACE_BLOCK_MAGIC;
    block.check = join_halves(trace_checksum(&block, payload, size), size);
    memset(writer->block, 0, writer->block_size);
    memcpy(writer->block, &block, sizeof block);
    memcpy(writer->block + sizeof block, payload, size);
    emit(writer, writer->block_size);
}

void writer_add_tables(struct writer *writer, uint64_t position, const uint8_t *bytes,
                       size_t size) {
    size_t capacity = trace_block_capacity(writer->block_size);
    for (size_t done = 0; done < size; done += capacity) {
        struct trace_block block = {
            .type = TRACE_BLOCK_TABLES,
            .is_full = size - done > capacity,
            .position = position + done,
            .committed = size - done > capacity ? capacity : size - done,
        };
        writer_add_block(writer, block, bytes + done);
    }
}

size_t table_block_count(size_t block_size, size_t size) {
    size_t capacity = trace_block_capacity(block_size);
    return (size + capacity - 1) / capacity;
}
