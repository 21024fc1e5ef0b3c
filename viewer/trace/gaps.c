// Turns what each lane has lost into spans of time in which the trace shows nothing.
#include "viewer/trace/index.h"

#include "format/event_codec.h"
#include "viewer/support/search.h"

static void add_lost(struct trace_coverage *coverage, uint64_t events) {
    if (__builtin_add_overflow(coverage->lost_events, events, &coverage->lost_events))
        coverage->lost_events = UINT64_MAX;
}

void index_add_gap(struct trace_index *index, uint64_t first, uint64_t last) {
    ARRAY_PUSH(&index->gaps, (struct gap){first, last > first ? last : first});
}

// Drops blocks that overlap the one before, as only a damaged file has.
static void drop_overlaps(struct trace_index *index, struct lane *lane) {
    size_t kept = 1;
    for (size_t i = 1; i < lane->count; i++) {
        const struct block *before = &lane->blocks[kept - 1];
        if (lane->blocks[i].position < block_end(before))
            index->is_damaged = true;
        else
            lane->blocks[kept++] = lane->blocks[i];
    }
    lane->count = kept;
}

static void find_lane_gaps(struct trace_index *index, const struct trace_header *header,
                           const struct lane *lane, struct trace_coverage *coverage) {
    const struct block *first = lane->blocks;
    const struct block *last = first + lane->count - 1;
    // Its start is missing, as is normal once a ring has wrapped.
    if (first->position) {
        index_add_gap(index, 0, first->start_time);
        add_lost(coverage, first->position);
        coverage->wrapped = true;
        index->is_damaged |= !header->ring_size;
    }
    // Blocks are missing in the middle.
    for (const struct block *block = first; block < last; block++) {
        if (block[1].position != block_end(block)) {
            index_add_gap(index, block->end_time + 1, block[1].start_time);
            add_lost(coverage, block[1].position - block_end(block));
            index->is_damaged = true;
        }
    }
    // Its end is missing.
    if (last->is_full && !index->is_live) {
        index_add_gap(index, last->end_time + 1, UINT64_MAX);
        index->is_damaged = true;
    }
}

static void merge_gaps(struct trace_index *index) {
    struct gap *gaps = index->gaps.items;
    if (!index->gaps.count)
        return;
    sort_by_key(gaps, index->gaps.count, sizeof *gaps);
    struct gap *merged = gaps;
    for (size_t i = 1; i < index->gaps.count; i++) {
        if (gaps[i].first > merged->last)
            *++merged = gaps[i];
        else if (gaps[i].last > merged->last)
            merged->last = gaps[i].last;
    }
    index->gaps.count = (size_t)(merged - gaps) + 1;
}

static bool touches_gap(const struct trace_index *index, uint64_t first, uint64_t last) {
    size_t begun = count_up_to(index->gaps.items, index->gaps.count, sizeof(struct gap), last);
    return begun && index->gaps.items[begun - 1].last >= first;
}

static void count_by_decoding(const struct trace_index *index, const struct block *block,
                              const uint8_t *payload, struct trace_coverage *coverage) {
    struct trace_codec codec;
    trace_codec_reset(&codec, block->start_time);
    struct trace_event event;
    const uint8_t *end = payload + block->size;
    for (const uint8_t *in = payload; (in = trace_decode(&codec, in, end, &event));) {
        if (trace_kind_is_control(event.kind) || event.time >= index->end_time)
            continue;
        if (touches_gap(index, event.time, event.time))
            add_lost(coverage, 1);
        else
            coverage->events++;
    }
}

static void count_events(const struct trace_index *index, const struct trace_file *file,
                         const struct lane *lane, struct trace_coverage *coverage) {
    uint8_t *payload = xmalloc(file->header.block_size);
    for (const struct block *block = lane->blocks; block < lane->blocks + lane->count; block++) {
        if (block->end_time < index->end_time &&
            !touches_gap(index, block->start_time, block->end_time))
            coverage->events += block->events;
        else if (block_read(file, block, payload))
            count_by_decoding(index, block, payload, coverage);
    }
    free(payload);
}

void index_find_gaps(struct trace_index *index, const struct trace_file *file,
                     struct trace_coverage *coverage) {
    for (size_t i = 0; i < index->lanes.count; i++) {
        drop_overlaps(index, &index->lanes.items[i]);
        find_lane_gaps(index, &file->header, &index->lanes.items[i], coverage);
    }
    merge_gaps(index);
    for (size_t i = 0; i < index->lanes.count; i++)
        count_events(index, file, &index->lanes.items[i], coverage);
    add_lost(coverage, file->header.dropped_events);
}
