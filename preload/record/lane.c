#include "preload/record/lane.h"

#include "preload/options/options.h"
#include "preload/os/clock.h"
#include "preload/os/guard.h"
#include "preload/os/memory.h"
#include "preload/support/lock_order.h"

// The traces of one `arctrace run` share a limit. Even past that, each ring may grow to this.
enum { SMALLEST_RING = 128 << 10 };

struct lane *tagged_lanes[TAGGED_LANES];

// All that follows is under the recorder's lock.
static struct arena lane_arena;
static struct {
    struct lane *all;
    struct lane *idle;
    uint32_t count;
} lanes;

// The full blocks, in the order in which they filled. They are those of `blocks` from `oldest` on.
static struct {
    struct buffer blocks;
    size_t oldest;
    uint64_t size; // of all event blocks, those that lanes are still filling too
} ring;

struct lane *lanes_first(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    return lanes.all;
}

static struct lane *new_lane(void) {
    struct lane *lane = arena_allocate(&lane_arena, sizeof *lane);
    if (!lane) {
        file_stop("out of memory");
        return NULL;
    }
    lane->number = lanes.count++;
    if (lane->number < TAGGED_LANES)
        tagged_lanes[lane->number] = lane;
    lane->next = lanes.all;
    lanes.all = lane;
    return lane;
}

struct lane *lane_take_no_lock(uint32_t thread) {
    ASSERT_LOCKED(LOCK_RECORDER);
    struct lane *lane = lanes.idle;
    if (lane)
        lanes.idle = lane->next_idle;
    else if (!(lane = new_lane()))
        return NULL;
    // A TRACE_THREAD event says whose events follow. A lane with no room needs none, since its next
    // block's header names the thread.
    if (lane->thread != thread && lane_has_room(lane))
        lane_put(lane, &(struct trace_event){
                           .kind = TRACE_THREAD, .time = lane->codec.time, .detail = thread});
    lane->thread = thread;
    lane->dying_depth = lane->dying_known = 0;
    lane->saved_ivar_count = 0;
    return lane;
}

static bool is_idle(const struct lane *lane) {
    const struct lane *idle = lanes.idle;
    while (idle && idle != lane)
        idle = idle->next_idle;
    return idle != NULL;
}

void lane_give_back_no_lock(struct lane *lane) {
    ASSERT_LOCKED(LOCK_RECORDER);
    ASSERT(!is_idle(lane), "a lane is given back only once");
    lane->next_idle = lanes.idle;
    lanes.idle = lane;
}

static bool ring_is_at_limit(void) {
    return (options.ring_size && ring.size + file_block_size() > options.ring_size) ||
           (ring.size >= SMALLEST_RING && file_is_out_of_room());
}

// Once half of the queue has been taken, the rest moves to its start.
static struct trace_block *take_oldest_block(void) {
    ASSERT(ring.oldest < ring.blocks.size / sizeof(void *), "only a full block is reused");
    struct trace_block **blocks = (void *)ring.blocks.data;
    struct trace_block *oldest = blocks[ring.oldest++];
    if (2 * ring.oldest * sizeof(void *) >= ring.blocks.size) {
        ring.blocks.size -= ring.oldest * sizeof(void *);
        memmove(blocks, blocks + ring.oldest, ring.blocks.size);
        ring.oldest = 0;
    }
    block_count_reuse();
    return oldest;
}

// Puts `full` in the ring, and returns a block to write to. That is the ring's oldest, if `arctrace
// run` has saved its events or the ring may not grow, and otherwise a new one. A lane's first block
// is always new, so threads may take the ring past its size by a block each.
static struct trace_block *exchange_block(struct trace_block *full) {
    struct trace_block *block = NULL;
    if (full && ring.blocks.size && (block_oldest_is_saved() || ring_is_at_limit()))
        block = take_oldest_block();
    else if ((block = file_new_block()))
        ring.size += file_block_size();
    if (block && full)
        buffer_append(&ring.blocks, &full, sizeof(void *));
    return block;
}

bool lane_next_block(struct lane *lane) {
    RECORDER_LOCK_SCOPE();
    struct trace_block *full = lane->block;
    struct trace_block *block = recording_is(RECORDING_OFF) ? NULL : exchange_block(full);
    if (!block)
        return false;
    ASSERT(block != full, "a lane moves to another block");
    uint64_t start_time = full ? lane->codec.time : lane_advance(lane, clock_ticks());
    block_begin(block, &(struct trace_block){
                           .type = TRACE_BLOCK_EVENTS,
                           .lane = lane->number,
                           .thread = lane->thread,
                           .position = full ? full->position + lane->events_in_block : 0,
                           .start_time = start_time,
                       });
    // Only now, so that a reader who finds a full block knows that the next one exists.
    if (full)
        block_finish(full);
    lane->block = block;
    lane->cursor = block_payload(block);
    // block_finish() numbers the blocks in the order in which they fill, in their last word.
    lane->limit = (uint8_t *)block + file_block_size() - sizeof(uint64_t) - TRACE_MAX_EVENT_SIZE;
    lane->events_in_block = 0;
    trace_codec_reset(&lane->codec, start_time);
    return true;
}

// Other threads may be writing meanwhile. A checksum covers what they had committed.
void lanes_seal_no_lock(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    for (struct lane *lane = lanes.all; lane; lane = lane->next) {
        if (lane->block)
            block_seal(lane->block);
    }
}

void lanes_reset_in_child(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    lanes.idle = NULL;
    for (struct lane *lane = lanes.all; lane; lane = lane->next) {
        lane->block = NULL;
        lane->earliest_time = 0;
        memset(&lane->guesses, 0, sizeof lane->guesses);
        lane->cursor = lane->limit = NULL;
        lane_give_back_no_lock(lane);
    }
    buffer_clear(&ring.blocks);
    ring.oldest = 0;
    ring.size = 0;
}
