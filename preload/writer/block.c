#include "preload/writer/block.h"

#include "preload/os/clock.h"
#include "preload/support/lock_order.h"
#include "preload/writer/file.h"

// A reader may be copying a block that is being reused. The magic number is cleared before anything
// else changes, and set when the header is whole, so the reader never takes a mix of the two
// headers for one.
void block_begin(struct trace_block *block, const struct trace_block *fields) {
    ASSERT_LOCKED(LOCK_RECORDER);
    __atomic_store_n(&block->magic, 0, __ATOMIC_RELAXED);
    atomic_thread_fence(memory_order_release);
    *block = *fields;
    __atomic_store_n(&block->magic, TRACE_BLOCK_MAGIC, __ATOMIC_RELEASE);
    file_header()->ns_per_tick = clock_ns_per_tick();
}

void block_seal(struct trace_block *block) {
    ASSERT_LOCKED(LOCK_RECORDER);
    uint32_t size = (uint32_t)__atomic_load_n(&block->committed, __ATOMIC_ACQUIRE);
    uint32_t checksum = trace_checksum(block, block_payload(block), size);
    __atomic_store_n(&block->check, join_halves(checksum, size), __ATOMIC_RELEASE);
}

void block_finish(struct trace_block *block) {
    ASSERT_LOCKED(LOCK_RECORDER);
    uint64_t number = file_header()->blocks_filled;
    block_seal(block);
    memcpy((uint8_t *)block + file_block_size() - sizeof number, &number, sizeof number);
    __atomic_store_n(&block->is_full, 1, __ATOMIC_RELEASE);
    __atomic_store_n(&file_header()->blocks_filled, number + 1, __ATOMIC_RELEASE);
}

bool block_oldest_is_saved(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    return file_header()->blocks_reused <
           __atomic_load_n(&file_header()->blocks_saved, __ATOMIC_ACQUIRE);
}

// The fence in block_begin() puts this before any change to the block.
void block_count_reuse(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    __atomic_store_n(&file_header()->blocks_reused, file_header()->blocks_reused + 1,
                     __ATOMIC_RELAXED);
}
