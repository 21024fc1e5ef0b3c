// Reading, ordering and measuring the blocks of an index.
#include "viewer/trace/index.h"

#include "format/event_codec.h"
#include "viewer/support/search.h"
#include "viewer/trace/unit.h"

struct block block_of_header(uint64_t offset, const struct trace_block *header) {
    return (struct block){
        .offset = offset,
        .position = header->position,
        .start_time = header->start_time,
        .lane = header->type == TRACE_BLOCK_EVENTS ? header->lane : 0,
        .thread = header->thread,
        .size = trace_block_payload_size(header),
        .events = trace_block_event_count(header),
        .is_full = header->is_full != 0,
    };
}

static int compare_blocks(const void *left, const void *right) {
    const struct block *a = left;
    const struct block *b = right;
    if (a->lane != b->lane)
        return compare_numbers(a->lane, b->lane);
    if (a->position != b->position)
        return compare_numbers(a->position, b->position);
    if (a->start_time != b->start_time)
        return compare_numbers(a->start_time, b->start_time);
    if (a->unit_file != b->unit_file)
        return compare_numbers(a->unit_file, b->unit_file);
    return compare_numbers(a->offset, b->offset);
}

void blocks_sort(block_array *blocks) {
    if (blocks->count)
        qsort(blocks->items, blocks->count, sizeof *blocks->items, compare_blocks);
}

void blocks_drop_copies(block_array *blocks) {
    size_t kept = 0;
    for (size_t i = 0; i < blocks->count; i++) {
        const struct block *block = &blocks->items[i];
        struct block *before = kept ? &blocks->items[kept - 1] : NULL;
        if (!before || !block_is_same(before, block))
            blocks->items[kept++] = *block;
        else if (block->size > before->size)
            *before = *block;
    }
    blocks->count = kept;
}

bool block_read(const struct trace_file *file, const struct block *block, uint8_t *payload) {
    if (block->copy) {
        memcpy(payload, block->copy, block->size);
        return true;
    }
    if (block->unit_file)
        return unit_read_payload(file->coder,
                                 file->unit_files.items[block->unit_file - 1].descriptor,
                                 block->offset, payload, block->size);
    return trace_file_read(file, block->offset, sizeof(struct trace_block), payload, block->size) ==
           block->size;
}

void block_measure(struct block *block, const uint8_t *payload) {
    struct trace_codec codec;
    trace_codec_reset(&codec, block->start_time);
    const uint8_t *end = payload + block->size;
    block->size = 0;
    block->events = 0;
    block->end_time = block->start_time;
    struct trace_event event;
    for (const uint8_t *in = payload; (in = trace_decode(&codec, in, end, &event));) {
        block->size = (uint32_t)(in - payload);
        block->events += !trace_kind_is_control(event.kind);
        block->end_time = event.time;
    }
}
