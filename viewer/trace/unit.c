#include "viewer/trace/unit.h"

#include "format/event_codec.h"
#include "viewer/trace/file.h"
#include "viewer/trace/streams.h"

#include <zstd.h>

enum {
    COMPRESSION_LEVEL = 1,
    // The repeats in streams are long and few, so a wider search would find little more.
    STREAM_MIN_MATCH = 7,
    STREAM_HASH_LOG = 11,
};

struct unit_coder {
    size_t capacity; // of a block's payload
    size_t limit;    // of a unit's bytes
    struct trace_unit *unit;
    uint8_t *payload;
    struct streams streams;
    ZSTD_CCtx *compressor; // these two are made on first use
    ZSTD_DCtx *decompressor;
};

struct unit_coder *unit_coder_open(size_t block_size) {
    struct unit_coder *coder = xcalloc(1, sizeof *coder);
    coder->capacity = trace_block_capacity(block_size);
    coder->limit = TRACE_STREAM_COUNT * ZSTD_COMPRESSBOUND(block_size);
    coder->unit = xmalloc(sizeof *coder->unit + coder->limit);
    coder->payload = xcalloc(1, block_size + STREAMS_SLACK);
    streams_init(&coder->streams, block_size);
    return coder;
}

void unit_coder_close(struct unit_coder *coder) {
    if (!coder)
        return;
    ZSTD_freeCCtx(coder->compressor);
    ZSTD_freeDCtx(coder->decompressor);
    streams_release(&coder->streams);
    free(coder->payload);
    free(coder->unit);
    free(coder);
}

static uint8_t *bytes_of(struct trace_unit *unit) {
    return (uint8_t *)(unit + 1);
}

// Where check_of() puts each member of the header, so that small values do not overlap.
enum { EVENTS_SHIFT = 12, TYPE_SHIFT = 24, IS_FULL_SHIFT = 28, METHOD_SHIFT = 30 };

// Unlike a block's own, this covers the rest of the header too, which nothing else would check.
static uint64_t check_of(struct trace_unit *unit) {
    const struct trace_block *block = &unit->block;
    uint32_t sum =
        trace_checksum(block, bytes_of(unit), unit->size) ^ trace_block_payload_size(block) ^
        trace_block_event_count(block) << EVENTS_SHIFT ^ (uint32_t)block->type << TYPE_SHIFT ^
        (uint32_t)block->is_full << IS_FULL_SHIFT ^ unit->method << METHOD_SHIFT;
    return join_halves(sum, unit->size);
}

static void add_frame(struct unit_coder *coder, const uint8_t *bytes, size_t size) {
    struct trace_unit *unit = coder->unit;
    bool is_stream = unit->method == TRACE_UNIT_STREAMS;
    if (!coder->compressor && !(coder->compressor = ZSTD_createCCtx()))
        die_out_of_memory();
    ZSTD_CCtx_setParameter(coder->compressor, ZSTD_c_compressionLevel, COMPRESSION_LEVEL);
    ZSTD_CCtx_setParameter(coder->compressor, ZSTD_c_minMatch, is_stream ? STREAM_MIN_MATCH : 0);
    ZSTD_CCtx_setParameter(coder->compressor, ZSTD_c_hashLog, is_stream ? STREAM_HASH_LOG : 0);
    size_t added = ZSTD_compress2(coder->compressor, bytes_of(unit) + unit->size,
                                  coder->limit - unit->size, bytes, size);
    if (ZSTD_isError(added))
        die("cannot compress: %s", ZSTD_getErrorName(added));
    unit->size += (uint32_t)added;
}

const struct trace_unit *unit_of_block(struct unit_coder *coder, const struct trace_block *block,
                                       const uint8_t *payload) {
    struct trace_unit *unit = coder->unit;
    uint32_t size = trace_block_payload_size(block);
    memcpy(coder->payload, payload, size);
    bool is_split =
        block->type == TRACE_BLOCK_EVENTS && streams_split(&coder->streams, coder->payload, size);
    *unit = (struct trace_unit){*block, is_split ? TRACE_UNIT_STREAMS : TRACE_UNIT_BYTES, 0};
    for (size_t i = 0; is_split && i < TRACE_STREAM_COUNT; i++)
        add_frame(coder, coder->streams.bytes[i], coder->streams.sizes[i]);
    if (!is_split)
        add_frame(coder, payload, size);
    unit_seal(unit);
    return unit;
}

void unit_seal(struct trace_unit *unit) {
    unit->block.magic = TRACE_BLOCK_MAGIC;
    unit->block.check = check_of(unit);
}

enum unit_state unit_read(struct unit_coder *coder, int descriptor, uint64_t offset,
                          struct trace_unit *unit) {
    if (read_at(descriptor, offset, unit, sizeof *unit) != sizeof *unit ||
        unit->block.magic != TRACE_BLOCK_MAGIC || unit->size > coder->limit ||
        read_at(descriptor, offset + sizeof *unit, bytes_of(coder->unit), unit->size) != unit->size)
        return UNIT_ABSENT;
    *coder->unit = *unit;
    uint32_t size = trace_block_payload_size(&unit->block);
    return unit->block.check == check_of(coder->unit) && size <= coder->capacity &&
                   trace_block_event_count(&unit->block) <= size / TRACE_WORD_SIZE
               ? UNIT_SOUND
               : UNIT_DAMAGED;
}

// Unpacks the frame at `*offset` in the unit's bytes, and moves past it. Returns the size of what
// it held, or SIZE_MAX.
static size_t take_frame(struct unit_coder *coder, size_t *offset, uint8_t *bytes) {
    if (!coder->decompressor && !(coder->decompressor = ZSTD_createDCtx()))
        die_out_of_memory();
    const uint8_t *frame = bytes_of(coder->unit) + *offset;
    size_t frame_size = ZSTD_findFrameCompressedSize(frame, coder->unit->size - *offset);
    if (ZSTD_isError(frame_size))
        return SIZE_MAX;
    *offset += frame_size;
    size_t size =
        ZSTD_decompressDCtx(coder->decompressor, bytes, coder->streams.capacity, frame, frame_size);
    return ZSTD_isError(size) ? SIZE_MAX : size;
}

static bool unpack(struct unit_coder *coder) {
    uint32_t size = trace_block_payload_size(&coder->unit->block);
    size_t offset = 0;
    if (coder->unit->method != TRACE_UNIT_STREAMS)
        return take_frame(coder, &offset, coder->payload) == size;
    for (size_t i = 0; i < TRACE_STREAM_COUNT; i++) {
        coder->streams.sizes[i] = take_frame(coder, &offset, coder->streams.bytes[i]);
        if (coder->streams.sizes[i] == SIZE_MAX)
            return false;
    }
    return streams_join(&coder->streams, coder->payload, size);
}

bool unit_read_payload(struct unit_coder *coder, int descriptor, uint64_t offset, uint8_t *payload,
                       size_t size) {
    struct trace_unit unit;
    if (unit_read(coder, descriptor, offset, &unit) != UNIT_SOUND ||
        size > trace_block_payload_size(&unit.block))
        return false;
    if (unpack(coder))
        memcpy(payload, coder->payload, size);
    else
        memset(payload, 0, size);
    return true;
}
