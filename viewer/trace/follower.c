// The blocks of a stretch are copied to memory, so that the ring may move on. Each lane then keeps
// those that have events beyond the stretch's end, and its newest, which may still grow.
#include "viewer/trace/follower.h"

#include "format/event_codec.h"
#include "viewer/support/search.h"
#include "viewer/trace/arrivals.h"
#include "viewer/trace/internal.h"

enum {
    STRETCH_BYTES = 2 << 20,
    // In a ring that has wrapped, the second look finds news even if the program is idle: it is the
    // one that gives up on the lost blocks.
    MOST_SECOND_LOOKS = 2,
};

struct held_lane {
    block_array blocks; // each with its copy
    uint32_t skip;      // the bytes of the first that have been delivered
};

struct follower {
    struct trace *trace;
    struct arrivals arrivals; // whose `found` is in order of time
    size_t taken;             // of those
    uint64_t horizon;         // every event before this time is in a block that has been found
    ARRAY(struct held_lane) lanes;
    bool has_begun; // all that the first look found has been taken
    bool was_overtaken;
};

struct follower *follower_open(const char *path) {
    struct trace *trace = xcalloc(1, sizeof *trace);
    struct error ignored;
    if (!trace_file_open(&trace->file, path, &ignored) || !trace_file_has_writer(&trace->file)) {
        trace_close(trace);
        return NULL;
    }
    trace->path = xstrdup(path);
    trace->index.is_live = true;
    trace->coverage.events = UINT64_MAX;
    trace_cover_header(trace);
    struct follower *follower = xcalloc(1, sizeof *follower);
    follower->trace = trace;
    follower->arrivals = (struct arrivals){.file = &trace->file, .path = trace->path};
    arrivals_look_for_tables(&follower->arrivals, &trace->index.tables);
    tables_load(trace);
    return follower;
}

void follower_close(struct follower *follower) {
    if (!follower)
        return;
    for (size_t i = 0; i < follower->lanes.count; i++) {
        block_array *blocks = &follower->lanes.items[i].blocks;
        for (size_t j = 0; j < blocks->count; j++)
            free(blocks->items[j].copy);
        free(blocks->items);
    }
    free(follower->lanes.items);
    arrivals_release(&follower->arrivals);
    free(follower);
}

struct trace *follower_trace(const struct follower *follower) {
    return follower->trace;
}

bool follower_is_behind(const struct follower *follower) {
    const block_array *found = &follower->arrivals.found;
    return follower->taken < found->count &&
           found->items[follower->taken].start_time < follower->horizon;
}

bool follower_has_ended(const struct follower *follower) {
    return !follower->trace->index.is_live;
}

bool follower_was_overtaken(const struct follower *follower) {
    return follower->was_overtaken;
}

// A block is listed again when it has grown, and when it has reached a part. Those come later.
static int compare_starts(const void *left, const void *right) {
    const struct block *a = left;
    const struct block *b = right;
    if (a->start_time != b->start_time)
        return compare_numbers(a->start_time, b->start_time);
    if (a->position != b->position)
        return compare_numbers(a->position, b->position);
    if (a->lane != b->lane)
        return compare_numbers(a->lane, b->lane);
    if (a->size != b->size)
        return compare_numbers(a->size, b->size);
    return compare_numbers(a->unit_file, b->unit_file);
}

static void sort_untaken(struct follower *follower) {
    block_array *found = &follower->arrivals.found;
    if (found->count > follower->taken)
        qsort(found->items + follower->taken, found->count - follower->taken, sizeof *found->items,
              compare_starts);
}

// Returns the time before which the blocks found hold every event.
//
// Lanes are read one after another, so one look may see an object's release in one lane and miss
// its retain in another. But all that led to an event which a first look saw is there for a second.
// And if the second finds nothing new, the first has seen the lanes as they were at one moment.
static uint64_t find_blocks(struct arrivals *arrivals) {
    arrivals_look(arrivals);
    uint64_t settled = 0;
    for (int i = 0; i < MOST_SECOND_LOOKS && settled != UINT64_MAX; i++) {
        settled = arrivals->latest_start + 1;
        if (!arrivals_look(arrivals))
            settled = UINT64_MAX;
    }
    uint64_t unsure = arrivals_unsure_time(arrivals);
    return settled < unsure ? settled : unsure;
}

static void look(struct follower *follower) {
    struct trace *trace = follower->trace;
    struct arrivals *arrivals = &follower->arrivals;
    block_array *found = &arrivals->found;
    found->count -= follower->taken;
    if (found->count)
        memmove(found->items, found->items + follower->taken, found->count * sizeof *found->items);
    follower->taken = 0;

    trace->index.is_live = trace_file_has_writer(&trace->file);
    trace_file_refresh_ending(&trace->file);
    uint64_t horizon = find_blocks(arrivals);
    follower->horizon = trace->index.is_live ? horizon : UINT64_MAX;
    sort_untaken(follower);

    // The tables come last, so that they hold all that the events refer to.
    if (arrivals_look_for_tables(arrivals, &trace->index.tables) && !trace->index.is_damaged)
        tables_load(trace);
    trace->coverage.damaged = trace->index.is_damaged;
    trace_cover_header(trace);
}

// A stretch has one gap at most, from its start to the last loss.
static void note_loss(struct follower *follower, uint64_t time, uint64_t events) {
    struct trace *trace = follower->trace;
    trace->index.gaps.count = 0;
    index_add_gap(&trace->index, 0, time);
    follower->was_overtaken |= follower->has_begun;
    if (!follower->has_begun) {
        trace->coverage.wrapped = true;
        trace->coverage.lost_events += events;
    }
}

static bool is_listed_again(const struct follower *follower, const struct block *block) {
    const block_array *found = &follower->arrivals.found;
    for (size_t i = follower->taken;
         i < found->count && found->items[i].start_time <= block->start_time; i++) {
        if (block_is_same(&found->items[i], block))
            return true;
    }
    return false;
}

// For a block that the ring no longer has. The lane's next block will tell how many events it had.
static void miss(struct follower *follower, const struct block *block) {
    if (is_listed_again(follower, block))
        return;
    // The parts may have events from after the last look, which the other lanes do not match.
    uint64_t settled = follower->arrivals.latest_start + 1;
    if (arrivals_look_in_parts(&follower->arrivals)) {
        if (!follower_has_ended(follower) && follower->horizon > settled)
            follower->horizon = settled;
        sort_untaken(follower);
    }
    if (!is_listed_again(follower, block))
        note_loss(follower, block->start_time, 0);
}

static void take(struct follower *follower, struct block block) {
    while (follower->lanes.count <= block.lane)
        ARRAY_PUSH(&follower->lanes, (struct held_lane){0});
    block_array *held = &follower->lanes.items[block.lane].blocks;
    struct block last = held->count ? held->items[held->count - 1] : (struct block){0};
    bool is_again = held->count && block_is_same(&last, &block);
    if (is_again ? block.size <= last.size : block.position < block_end(&last))
        return;
    uint8_t *copy = xmalloc(block.size + 1);
    if (!block_read(&follower->trace->file, &block, copy) ||
        !arrivals_still_has(&follower->arrivals, &block)) {
        free(copy);
        miss(follower, &block);
        return;
    }
    block.copy = copy;
    if (is_again)
        free(held->items[--held->count].copy);
    else if (block.position > block_end(&last))
        note_loss(follower, block.start_time, block.position - block_end(&last));
    ARRAY_PUSH(held, block);
}

static uint32_t bytes_before(const struct block *block, uint64_t time) {
    if (time == UINT64_MAX)
        return block->size;
    struct trace_codec codec;
    trace_codec_reset(&codec, block->start_time);
    struct trace_event event;
    const uint8_t *end = block->copy + block->size;
    for (const uint8_t *in = block->copy, *next; (next = trace_decode(&codec, in, end, &event));
         in = next) {
        if (event.time >= time)
            return (uint32_t)(in - block->copy);
    }
    return block->size;
}

static bool has_events(const struct held_lane *lane) {
    return lane->blocks.count > 1 || (lane->blocks.count && lane->skip < lane->blocks.items->size);
}

// A block's start time is that of the last event before it.
static void drop_delivered(struct held_lane *lane, uint64_t end_time) {
    struct block *blocks = lane->blocks.items;
    size_t done = 0;
    for (; done + 1 < lane->blocks.count && blocks[done + 1].start_time < end_time; done++) {
        free(blocks[done].copy);
        lane->skip = 0;
    }
    lane->blocks.count -= done;
    memmove(blocks, blocks + done, lane->blocks.count * sizeof *blocks);
    uint32_t skip = bytes_before(blocks, end_time);
    lane->skip = skip > lane->skip ? skip : lane->skip;
}

void follower_advance(struct follower *follower) {
    struct trace_index *index = &follower->trace->index;
    for (size_t i = 0; i < follower->lanes.count; i++) {
        if (has_events(&follower->lanes.items[i]))
            drop_delivered(&follower->lanes.items[i], index->end_time);
    }
    if (!follower_is_behind(follower))
        look(follower);

    const block_array *found = &follower->arrivals.found;
    index->gaps.count = index->lanes.count = 0;
    size_t room = STRETCH_BYTES / follower->trace->file.header.block_size;
    for (; room && follower_is_behind(follower); room--)
        take(follower, found->items[follower->taken++]);
    index->end_time =
        follower_is_behind(follower) ? found->items[follower->taken].start_time : follower->horizon;
    for (size_t i = 0; i < follower->lanes.count; i++) {
        const struct held_lane *lane = &follower->lanes.items[i];
        if (has_events(lane))
            ARRAY_PUSH(&index->lanes,
                       (struct lane){lane->blocks.items, lane->blocks.count, lane->skip});
    }
    follower->has_begun |= !follower_is_behind(follower);
}
