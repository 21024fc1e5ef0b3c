// A merge of the lanes, through a heap of their next events. The lane that was delivered last stays
// out of the heap for as long as its events come before all others, so the heap is touched only
// when lanes alternate.
#include "viewer/trace/cursor.h"

#include "format/event_codec.h"
#include "viewer/support/progress.h"
#include "viewer/trace/internal.h"

struct lane_reader {
    struct trace_entry entry; // its next, decoded
    const uint8_t *in;        // these three point into `payload`
    const uint8_t *end;
    const uint8_t *entry_start;
    const struct lane *lane;
    size_t block;  // in the lane; its count once the lane is over
    size_t loaded; // the block that `payload` holds
    uint8_t *payload;
    struct trace_codec codec;
};

// What a cursor has delivered so far.
struct delivered {
    uint64_t number;
    uint64_t time;
    size_t gaps;
    uint32_t lane; // of the last entry
};

struct cursor {
    const struct trace *trace;
    struct lane_reader *current; // holds the entry that was delivered last, and is not in the heap
    uint64_t alone_until;        // before this time, there is no other lane's event and no gap
    uint64_t end_time;
    struct delivered done;
    struct lane_reader *lanes;
    size_t lane_count;
    struct lane_reader **heap; // the earliest entry first
    size_t heap_size;
    struct trace_entry gap;
    const char *label; // of the progress line, or NULL for none
};

struct cursor_position {
    struct delivered done;
    struct lane_position {
        uint32_t block;
        uint32_t offset;
    } lanes[];
};

static void set_thread(const struct cursor *cursor, struct lane_reader *reader, uint64_t thread) {
    reader->entry.thread = thread <= cursor->trace->counts.threads ? (uint32_t)thread : 0;
}

static bool enter_block(const struct cursor *cursor, struct lane_reader *reader, size_t index) {
    reader->block = index < reader->lane->count ? index : reader->lane->count;
    reader->entry_start = reader->in = reader->end = reader->payload;
    if (index >= reader->lane->count)
        return false;
    const struct block *block = &reader->lane->blocks[index];
    if (reader->loaded != index)
        trace_read_block(cursor->trace, block, reader->payload);
    reader->loaded = index;
    reader->end += block->size;
    trace_codec_reset(&reader->codec, block->start_time);
    set_thread(cursor, reader, block->thread);
    if (cursor->label)
        progress_update(cursor->label, cursor->done.number, cursor->trace->coverage.events);
    return true;
}

// All but TRACE_THREAD, and the kinds that this release does not know.
static bool is_delivered(uint32_t kind) {
    return kind <= TRACE_DEALLOC_RETURN || kind > TRACE_THREAD;
}

// Decodes the lane's next entry. Returns false if it has none.
__attribute__((always_inline)) static inline bool advance(const struct cursor *cursor,
                                                          struct lane_reader *reader) {
    struct trace_event *event = &reader->entry.event;
    for (;;) {
        reader->entry_start = reader->in;
        reader->in = trace_decode(&reader->codec, reader->in, reader->end, event);
        if (!reader->in) {
            if (!enter_block(cursor, reader, reader->block + 1))
                return false;
        } else if (is_delivered(event->kind)) {
            return true;
        } else if (event->kind == TRACE_THREAD) {
            set_thread(cursor, reader, event->detail);
        }
    }
}

static bool comes_before(const struct lane_reader *a, const struct lane_reader *b) {
    uint64_t a_time = a->entry.event.time;
    uint64_t b_time = b->entry.event.time;
    return a_time < b_time || (a_time == b_time && a < b);
}

static void heap_push(struct cursor *cursor, struct lane_reader *reader) {
    size_t at = cursor->heap_size++;
    for (; at && comes_before(reader, cursor->heap[(at - 1) / 2]); at = (at - 1) / 2)
        cursor->heap[at] = cursor->heap[(at - 1) / 2];
    cursor->heap[at] = reader;
}

static struct lane_reader *heap_pop(struct cursor *cursor) {
    struct lane_reader **heap = cursor->heap;
    struct lane_reader *first = heap[0];
    struct lane_reader *moved = heap[--cursor->heap_size];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < cursor->heap_size; at = child) {
        child += child + 1 < cursor->heap_size && comes_before(heap[child + 1], heap[child]);
        if (!comes_before(heap[child], moved))
            break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
    return first;
}

static void requeue_slow(struct cursor *cursor, struct lane_reader *reader) {
    if (advance(cursor, reader))
        heap_push(cursor, reader);
}

static const struct trace_entry *finish(struct cursor *cursor) {
    if (cursor->label)
        progress_finish();
    return NULL;
}

// Even in a forged file, time never goes back and numbers stay within the coverage's count.
static inline const struct trace_entry *deliver(struct cursor *cursor, struct trace_entry *entry) {
    if (!trace_kind_is_control(entry->event.kind)) {
        if (cursor->done.number == cursor->trace->coverage.events)
            return finish(cursor);
        cursor->done.number++;
    }
    entry->number = cursor->done.number;
    if (entry->event.time < cursor->done.time)
        entry->event.time = cursor->done.time;
    cursor->done.time = entry->event.time;
    trace_clear_unknown_ids(cursor->trace, &entry->event);
    return entry;
}

static const struct trace_entry *pass_gap(struct cursor *cursor, const struct gap *gap) {
    while (cursor->heap_size && cursor->heap[0]->entry.event.time <= gap->last)
        requeue_slow(cursor, heap_pop(cursor));
    cursor->done.gaps++;
    cursor->gap = (struct trace_entry){
        .event = {.kind = TRACE_GAP, .time = cursor->done.time},
        .number = cursor->done.number,
    };
    return &cursor->gap;
}

static uint64_t next_time(const struct cursor *cursor) {
    return cursor->heap_size ? cursor->heap[0]->entry.event.time : UINT64_MAX;
}

static uint64_t earlier(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

__attribute__((noinline)) static const struct trace_entry *next_slow(struct cursor *cursor) {
    const struct trace_index *index = &cursor->trace->index;
    const struct gap *gap =
        cursor->done.gaps < index->gaps.count ? &index->gaps.items[cursor->done.gaps] : NULL;
    cursor->current = NULL;
    if (gap && gap->first <= next_time(cursor))
        return pass_gap(cursor, gap);
    if (next_time(cursor) >= cursor->end_time)
        return finish(cursor);
    cursor->current = heap_pop(cursor);
    cursor->done.lane = cursor->current->lane->blocks->lane;
    cursor->alone_until = earlier(next_time(cursor), cursor->end_time);
    if (gap)
        cursor->alone_until = earlier(cursor->alone_until, gap->first);
    return deliver(cursor, &cursor->current->entry);
}

const struct trace_entry *cursor_next(struct cursor *cursor) {
    struct lane_reader *reader = cursor->current;
    if (reader && advance(cursor, reader)) {
        if (reader->entry.event.time < cursor->alone_until)
            return deliver(cursor, &reader->entry);
        heap_push(cursor, reader);
    }
    return next_slow(cursor);
}

static size_t largest_payload(const struct lane *lane) {
    size_t size = 0;
    for (size_t i = 0; i < lane->count; i++)
        size = lane->blocks[i].size > size ? lane->blocks[i].size : size;
    return size;
}

// The codec's state at the offset can only be had by decoding up to it.
static void restore_lane(struct cursor *cursor, struct lane_reader *reader,
                         struct lane_position position) {
    if (!enter_block(cursor, reader, position.block))
        return;
    while (advance(cursor, reader)) {
        if (reader->block != position.block ||
            reader->entry_start >= reader->payload + position.offset) {
            heap_push(cursor, reader);
            return;
        }
    }
}

static void open_lanes(struct cursor *cursor) {
    size_t count = cursor->lane_count = cursor->trace->index.lanes.count;
    cursor->end_time = cursor->trace->index.end_time;
    cursor->lanes = xcalloc(count, sizeof *cursor->lanes);
    cursor->heap = xcalloc(count, sizeof(struct lane_reader *));
    for (size_t i = 0; i < count; i++) {
        struct lane_reader *reader = &cursor->lanes[i];
        reader->lane = &cursor->trace->index.lanes.items[i];
        reader->payload = xmalloc(largest_payload(reader->lane));
        reader->loaded = SIZE_MAX;
        restore_lane(cursor, reader, (struct lane_position){0, reader->lane->skip});
    }
}

static void close_lanes(struct cursor *cursor) {
    for (size_t i = 0; i < cursor->lane_count; i++)
        free(cursor->lanes[i].payload);
    free(cursor->lanes);
    free(cursor->heap);
}

struct cursor *cursor_open(const struct trace *trace) {
    struct cursor *cursor = xcalloc(1, sizeof *cursor);
    cursor->trace = trace;
    open_lanes(cursor);
    return cursor;
}

void cursor_close(struct cursor *cursor) {
    if (!cursor)
        return;
    finish(cursor);
    close_lanes(cursor);
    free(cursor);
}

void cursor_resume(struct cursor *cursor) {
    close_lanes(cursor);
    cursor->current = NULL;
    cursor->heap_size = cursor->done.gaps = 0;
    open_lanes(cursor);
}

void cursor_show_progress(struct cursor *cursor, const char *label) {
    cursor->label = label;
}

void cursor_stop_at(struct cursor *cursor, uint64_t time) {
    cursor->end_time = earlier(cursor->end_time, time);
    cursor->alone_until = earlier(cursor->alone_until, time);
}

static struct lane_position position_of(const struct cursor *cursor,
                                        const struct lane_reader *reader) {
    const uint8_t *next = reader == cursor->current ? reader->in : reader->entry_start;
    return (struct lane_position){(uint32_t)reader->block, (uint32_t)(next - reader->payload)};
}

struct cursor_position *cursor_save(const struct cursor *cursor) {
    size_t count = cursor->trace->index.lanes.count;
    struct cursor_position *position = xmalloc(sizeof *position + count * sizeof *position->lanes);
    position->done = cursor->done;
    for (size_t i = 0; i < count; i++)
        position->lanes[i] = position_of(cursor, &cursor->lanes[i]);
    return position;
}

void cursor_restore(struct cursor *cursor, const struct cursor_position *position) {
    cursor->done = position->done;
    cursor->current = NULL;
    cursor->heap_size = 0;
    for (size_t i = 0; i < cursor->trace->index.lanes.count; i++)
        restore_lane(cursor, &cursor->lanes[i], position->lanes[i]);
}

// Puts `reader` where `old` is. Neither trace has lost a block, so each has the same index in both.
// Returns false if the lane has less than it had.
static bool continue_lane(struct cursor *cursor, struct lane_reader *reader,
                          const struct cursor *earlier, const struct lane_reader *old) {
    struct lane_position position = position_of(earlier, old);
    if (position.block == old->lane->count) {
        position.block--;
        position.offset = old->lane->blocks[position.block].size;
    }
    if (position.block >= reader->lane->count ||
        reader->lane->blocks[position.block].size < position.offset)
        return false;
    restore_lane(cursor, reader, position);
    return true;
}

// Whether an event has turned up that belongs before the last one delivered. That happens when a
// thread is held up between reading the clock and writing its event.
static bool has_late_entry(const struct cursor *cursor) {
    if (!cursor->heap_size)
        return false;
    const struct lane_reader *first = cursor->heap[0];
    uint64_t time = first->entry.event.time;
    return time < cursor->done.time ||
           (time == cursor->done.time && first->lane->blocks->lane < cursor->done.lane);
}

struct cursor *cursor_continue(const struct trace *trace, const struct cursor *earlier) {
    if (trace->index.gaps.count || earlier->trace->index.gaps.count ||
        trace->index.end_time <= earlier->done.time)
        return NULL;
    struct cursor *cursor = cursor_open(trace);
    cursor->done = earlier->done;
    cursor->heap_size = 0;
    const struct lane_reader *old = earlier->lanes;
    const struct lane_reader *old_end = old + earlier->trace->index.lanes.count;
    bool is_same = true;
    for (size_t i = 0; i < trace->index.lanes.count; i++) {
        struct lane_reader *reader = &cursor->lanes[i];
        if (old < old_end && old->lane->blocks->lane == reader->lane->blocks->lane)
            is_same &= continue_lane(cursor, reader, earlier, old++);
        else
            restore_lane(cursor, reader, (struct lane_position){0});
    }
    if (is_same && old == old_end && !has_late_entry(cursor))
        return cursor;
    cursor_close(cursor);
    return NULL;
}
