#include "preload/record/quarantine.h"

#include "preload/options/options.h"
#include "preload/os/glibc_heap.h"
#include "preload/os/guard.h"
#include "preload/os/memory.h"
#include "preload/record/adapter.h"
#include "preload/record/thread.h"
#include "preload/support/lock_order.h"

enum {
    BATCH_ZOMBIES = 1020,        // which makes a batch just under 16 KB
    BATCHES_PER_QUARANTINE = 16, // at least, so that a small one is not emptied in one go
    MAX_BATCH_BYTES = 256 << 10,
    OVERHEAD = CHUNK_HEADER_BYTES + sizeof(struct zombie), // of a zombie, in malloc and here
    PREFETCH_AHEAD = 16,                                   // zombies
    CHUNK_SIZE_DISTANCE = 24, // back from an object: Base's 16-byte header, and malloc's size word
};

// Thread A may be adding to its batch, with no lock, while thread B searches it in
// quarantine_find(). A writes the zombie and then stores `count` with release order. B loads
// `count` with at least acquire order, and so reads only zombies that are whole.
struct zombie_batch {
    struct zombie_batch *next;
    size_t bytes;
    _Atomic uint32_t count;
    bool has_stacks; // false if it was filled before a fork
    struct zombie zombies[BATCH_ZOMBIES];
};

// Under the recorder's lock.
static struct {
    struct arena arena;
    struct zombie_batch *spare;
    size_t bytes;
    struct zombie last_found; // a program that goes on after an error tends to repeat it
} quarantine = {.arena.holds_heap_pointers = true};

static void free_zombie(void *object) {
    object_forget(object);
    adapter->free_zombie(object);
}

// These have long left the cache, and free() would wait for each in turn.
static void free_zombies(const struct zombie_batch *batch) {
    for (uint32_t i = 0; i < batch->count; i++) {
        if (i + PREFETCH_AHEAD < batch->count) {
            const char *ahead = batch->zombies[i + PREFETCH_AHEAD].object;
            __builtin_prefetch(ahead - CHUNK_SIZE_DISTANCE, 1);
            __builtin_prefetch(ahead - CHUNK_SIZE_DISTANCE + CACHE_LINE_BYTES, 1);
            __builtin_prefetch(shadow_find((uintptr_t)ahead), 1);
        }
        ASSERT(shadow_state(batch->zombies[i].object) == SHADOW_DEAD,
               "a zombie stays dead until it leaves the quarantine");
        free_zombie(batch->zombies[i].object);
    }
}

// Takes a batch to be freed, if the quarantine is too large. A thread prefers its own zombies,
// which free() returns to its own malloc arena, unless another lane has over twice as much.
static struct zombie_batch *take_excess(struct zombie_queue *own) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (quarantine.bytes <= options.quarantine_size)
        return NULL;
    struct zombie_queue *queue = own;
    size_t most = 2 * own->bytes;
    for (struct lane *lane = lanes_first(); lane; lane = lane->next) {
        if (lane->zombies.bytes > most) {
            queue = &lane->zombies;
            most = queue->bytes;
        }
    }
    struct zombie_batch *batch = queue->oldest;
    if (!batch)
        return NULL;
    ASSERT(batch->bytes <= queue->bytes && queue->bytes <= quarantine.bytes,
           "the quarantine's size is the sum of its batches");
    queue->oldest = batch->next;
    queue->bytes -= batch->bytes;
    quarantine.bytes -= batch->bytes;
    quarantine.last_found.object = NULL;
    return batch;
}

static void enqueue(struct zombie_queue *queue, struct zombie_batch *batch) {
    ASSERT_LOCKED(LOCK_RECORDER);
    batch->next = NULL;
    if (queue->oldest)
        queue->newest->next = batch;
    else
        queue->oldest = batch;
    queue->newest = batch;
    queue->bytes += batch->bytes;
    quarantine.bytes += batch->bytes;
}

static struct zombie_batch *empty_batch(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    struct zombie_batch *batch = quarantine.spare;
    if (batch)
        quarantine.spare = batch->next;
    else if (!(batch = arena_allocate(&quarantine.arena, sizeof *batch)))
        return NULL;
    batch->bytes = 0;
    batch->count = 0;
    batch->has_stacks = true;
    return batch;
}

// free() may not be called under the recorder's lock, so that is dropped around it. The batch is in
// no queue by then, so no other thread can find it or free it again. Signals stay blocked
// throughout.
NOINLINE static void start_batch(struct zombie_queue *queue) {
    GUARD_SCOPE();
    struct guard guard = recorder_lock();
    if (queue->filling)
        enqueue(queue, queue->filling);
    queue->filling = empty_batch();
    for (struct zombie_batch *batch = NULL; (batch = take_excess(queue));) {
        recorder_unlock(&guard);
        free_zombies(batch);
        guard = recorder_lock();
        batch->next = quarantine.spare;
        quarantine.spare = batch;
    }
    recorder_unlock(&guard);
}

static bool is_full(const struct zombie_batch *batch) {
    return batch->count == BATCH_ZOMBIES || batch->bytes >= MAX_BATCH_BYTES ||
           batch->bytes >= options.quarantine_size / BATCHES_PER_QUARANTINE;
}

void quarantine_add(void *object, size_t size) {
    ASSERT_MAY_CALL_OUT();
    struct zombie zombie = this_thread.last_freed;
    // `last_freed` is another object, or none, if record_free() did not want this one as a zombie.
    if (UNLIKELY(zombie.object != object)) {
        free_zombie(object);
        return;
    }
    // A thread that has had no event, because of a pause or a class filter, has no lane yet.
    struct zombie_queue *queue = thread_prepare(true) ? &this_thread.lane->zombies : NULL;
    if (UNLIKELY(queue && !queue->filling))
        start_batch(queue);
    if (UNLIKELY(!queue || !queue->filling)) {
        // A program that asked Foundation for zombies keeps them even when recording has stopped.
        if (!options.keeps_every_zombie)
            free_zombie(object);
        return;
    }
    struct zombie_batch *batch = queue->filling;
    uint32_t count = atomic_load_explicit(&batch->count, memory_order_relaxed);
    ASSERT(count < BATCH_ZOMBIES, "a full batch is replaced at once");
    ASSERT(shadow_state(object) == SHADOW_DEAD, "only a dead object enters the quarantine");
    batch->zombies[count] = zombie;
    batch->bytes += size + OVERHEAD;
    atomic_store_explicit(&batch->count, count + 1, memory_order_release);
    if (UNLIKELY(is_full(batch)))
        start_batch(queue);
}

static bool find_in_batch(const struct zombie_batch *batch, const void *object) {
    ASSERT_LOCKED(LOCK_RECORDER);
    for (uint32_t i = batch ? batch->count : 0; i-- > 0;) {
        if (batch->zombies[i].object != object)
            continue;
        quarantine.last_found = batch->zombies[i];
        if (!batch->has_stacks)
            quarantine.last_found.release_stack = 0;
        return true;
    }
    return false;
}

bool quarantine_find(const void *object, struct zombie *found) {
    RECORDER_LOCK_SCOPE();
    bool is_found = quarantine.last_found.object == object;
    for (struct lane *lane = lanes_first(); lane && !is_found; lane = lane->next)
        is_found = find_in_batch(lane->zombies.filling, object);
    for (struct lane *lane = lanes_first(); lane && !is_found; lane = lane->next) {
        for (struct zombie_batch *batch = lane->zombies.oldest; batch && !is_found;
             batch = batch->next)
            is_found = find_in_batch(batch, object);
    }
    if (is_found)
        *found = quarantine.last_found;
    return is_found;
}

// Each batch that is being filled is queued, so that no new zombie joins one that has no stacks.
void quarantine_reset_in_child(void) {
    quarantine.last_found.object = NULL;
    for (struct lane *lane = lanes_first(); lane; lane = lane->next) {
        if (lane->zombies.filling)
            enqueue(&lane->zombies, lane->zombies.filling);
        lane->zombies.filling = NULL;
        for (struct zombie_batch *batch = lane->zombies.oldest; batch; batch = batch->next)
            batch->has_stacks = false;
    }
}
