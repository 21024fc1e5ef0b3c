// The blocks of a stretch are copied to memory, so that the ring may move on. Each lane then keeps
// those that have events beyond the stretch's end, and its newest, which may still grow.
#include "viewer/trace/follower.h"

#include "format/event_codec.h"
#include "viewer/support/search.h"
#include "viewer/trace/block_finder.h"
#include "viewer/trace/internal.h"

enum {
    STRETCH_BYTES = 2 << 20,
    // In a ring that has wrapped, the first repeat reports a change even if the program is idle,
    // because that is when the finder gives up on the lost blocks. So it may take a second.
    MOST_REPEATED_LOOKS = 2,
};

struct copied_lane {
    block_array blocks; // each with its copy
    uint32_t skip;      // the bytes of the first that have been delivered
};

struct follower {
    struct trace *trace;
    struct block_finder finder; // whose `found` is in order of time
    size_t taken;               // how many of those have been copied
    uint64_t horizon;           // every event before this time is in a block that has been found
    ARRAY(struct copied_lane) lanes;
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
    trace_set_header_coverage(trace);
    struct follower *follower = xcalloc(1, sizeof *follower);
    follower->trace = trace;
    follower->finder = (struct block_finder){.file = &trace->file, .path = trace->path};
    finder_look_for_tables(&follower->finder, &trace->index.tables);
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
    finder_release(&follower->finder);
    free(follower);
}

struct trace *follower_trace(const struct follower *follower) {
    return follower->trace;
}

bool follower_is_behind(const struct follower *follower) {
    const block_array *found = &follower->finder.found;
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
    block_array *found = &follower->finder.found;
    if (found->count > follower->taken)
        qsort(found->items + follower->taken, found->count - follower->taken, sizeof *found->items,
              compare_starts);
}

// Returns the time before which the blocks found hold every event.
//
// Lanes are read one after another, so one look is no true picture:
// 1. The look reads lane A.
// 2. Thread A retains an object and passes it to thread B, which releases it.
// 3. The look reads lane B, and has the release without the retain.
// But all that led to an event which one look saw is there for the next. And if the next finds
// nothing new, the lanes have been seen as they were at one moment.
static uint64_t find_blocks(struct block_finder *finder) {
    finder_look(finder);
    uint64_t settled = 0;
    for (int i = 0; i < MOST_REPEATED_LOOKS && settled != UINT64_MAX; i++) {
        settled = finder->latest_start + 1;
        if (!finder_look(finder))
            settled = UINT64_MAX;
    }
    uint64_t missing_from = finder_missing_from(finder);
    return settled < missing_from ? settled : missing_from;
}

static void look(struct follower *follower) {
    struct trace *trace = follower->trace;
    struct block_finder *finder = &follower->finder;
    block_array *found = &finder->found;
    found->count -= follower->taken;
    if (found->count)
        memmove(found->items, found->items + follower->taken, found->count * sizeof *found->items);
    follower->taken = 0;

    trace->index.is_live = trace_file_has_writer(&trace->file);
    trace_file_refresh_ending(&trace->file);
    uint64_t horizon = find_blocks(finder);
    follower->horizon = trace->index.is_live ? horizon : UINT64_MAX;
    sort_untaken(follower);

    // The tables come last, so that they hold all that the events refer to.
    if (finder_look_for_tables(finder, &trace->index.tables) && !trace->index.is_damaged)
        tables_load(trace);
    trace->coverage.damaged = trace->index.is_damaged;
    trace_set_header_coverage(trace);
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
    const block_array *found = &follower->finder.found;
    for (size_t i = follower->taken;
         i < found->count && found->items[i].start_time <= block->start_time; i++) {
        if (block_is_same(&found->items[i], block))
            return true;
    }
    return false;
}

// For a block that the ring no longer has. The lane's next block will tell how many events it had.
static void handle_overwritten(struct follower *follower, const struct block *block) {
    if (is_listed_again(follower, block))
        return;
    // Only the parts are read again here. They may have events from after the last look, for which
    // the other lanes have not been read, so the horizon must not pass that look.
    uint64_t settled = follower->finder.latest_start + 1;
    if (finder_look_in_parts(&follower->finder)) {
        if (!follower_has_ended(follower) && follower->horizon > settled)
            follower->horizon = settled;
        sort_untaken(follower);
    }
    if (!is_listed_again(follower, block))
        note_loss(follower, block->start_time, 0);
}

static void take(struct follower *follower, struct block block) {
    while (follower->lanes.count <= block.lane)
        ARRAY_PUSH(&follower->lanes, (struct copied_lane){0});
    block_array *copies = &follower->lanes.items[block.lane].blocks;
    struct block last = copies->count ? copies->items[copies->count - 1] : (struct block){0};
    bool is_same_block = copies->count && block_is_same(&last, &block);
    if (is_same_block ? block.size <= last.size : block.position < block_end(&last))
        return;
    uint8_t *copy = xmalloc(block.size + 1);
    if (!block_read(&follower->trace->file, &block, copy) ||
        !finder_still_has(&follower->finder, &block)) {
        free(copy);
        handle_overwritten(follower, &block);
        return;
    }
    block.copy = copy;
    if (is_same_block)
        free(copies->items[--copies->count].copy);
    else if (block.position > block_end(&last))
        note_loss(follower, block.start_time, block.position - block_end(&last));
    ARRAY_PUSH(copies, block);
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

static bool has_events(const struct copied_lane *lane) {
    return lane->blocks.count > 1 || (lane->blocks.count && lane->skip < lane->blocks.items->size);
}

// Drops what lies before `end_time`. A block is over if the next one's start time is before that,
// since a start time is that of the lane's previous event.
static void drop_delivered(struct copied_lane *lane, uint64_t end_time) {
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

    const block_array *found = &follower->finder.found;
    index->gaps.count = index->lanes.count = 0;
    size_t room = STRETCH_BYTES / follower->trace->file.header.block_size;
    for (; room && follower_is_behind(follower); room--)
        take(follower, found->items[follower->taken++]);
    index->end_time =
        follower_is_behind(follower) ? found->items[follower->taken].start_time : follower->horizon;
    for (size_t i = 0; i < follower->lanes.count; i++) {
        const struct copied_lane *lane = &follower->lanes.items[i];
        if (has_events(lane))
            ARRAY_PUSH(&index->lanes,
                       (struct lane){lane->blocks.items, lane->blocks.count, lane->skip});
    }
    follower->has_begun |= !follower_is_behind(follower);
}
