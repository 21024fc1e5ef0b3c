// The layout of a trace file. docs/trace-format.md is the guide; these headers are the definition.
//
// A file is a header, padded to TRACE_HEADER_SIZE, and then blocks of one size. Event blocks make
// up the ring and are reused, oldest first. Table blocks are never reused: their payloads, joined
// in order of position, are one stream of records (records.h). Integers are little-endian.
#ifndef ARCTRACE_FORMAT_FILE_H
#define ARCTRACE_FORMAT_FILE_H

#include "format/mixer.h"
#include "format/numbers.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define TRACE_MAGIC \
    "\x89"          \
    "ARCTRC\n"
#define TRACE_BLOCK_MAGIC 0x4b4c4241U // "ABLK"

enum {
    // Rises only for a change that an older reader cannot skip.
    TRACE_VERSION = 1,
    TRACE_VERSION_COMPACT = 2, // units follow the header, in place of blocks; see compact.h
    TRACE_MAGIC_SIZE = 8,
    TRACE_HEADER_SIZE = 4096,
    TRACE_BLOCK_HEADER_SIZE = 48,
    TRACE_MIN_BLOCK_SIZE = 4096,
    TRACE_MAX_BLOCK_SIZE = 1 << 20,
    TRACE_TICK_RATE_SHIFT = 32, // the bits of `ns_per_tick` that are a fraction
    TRACE_MAX_DEPTH = 512,      // frames kept of a backtrace, from the innermost
};

enum trace_ending {
    TRACE_ENDING_NONE, // still running, or killed or crashed
    TRACE_ENDING_EXIT,
    TRACE_ENDING_QUICK_EXIT, // _exit: no exit handlers ran, so there is no snapshot
    TRACE_ENDING_EXEC,
    TRACE_ENDING_FAULT, // aborted by the shim or the runtime, at a fault that is in the trace
};

enum trace_file_flag {
    TRACE_FILE_FORKED = 1 << 0,         // objects, pools and weak variables may predate the trace
    TRACE_FILE_FILTERED = 1 << 1,       // ARCTRACE_CLASSES left some classes out
    TRACE_FILE_INCOMPLETE = 1 << 2,     // recording stopped early, for the reason in `stop_reason`
    TRACE_FILE_ZOMBIES = 1 << 3,        // dead objects were kept in quarantine
    TRACE_FILE_PAUSED = 1 << 4,         // recording was paused at least once
    TRACE_FILE_TAKES_REQUESTS = 1 << 5, // see request.h
    // With TRACE_FILE_INCOMPLETE: the shim could not follow the runtime or its Foundation, so
    // the events before that may be wrong too, and no verdict may be built on them.
    TRACE_FILE_UNFOLLOWED = 1 << 6,
};

// What the traced runtime has, so that no reader needs to know it by name.
enum trace_feature {
    TRACE_HAS_PACKED_ISA = 1 << 0,
    TRACE_HAS_WEAK = 1 << 1,
    TRACE_HAS_ASSOCIATIONS = 1 << 2,
    TRACE_HAS_BLOCKS = 1 << 3,
    TRACE_HAS_STRONG_VARIABLES = 1 << 4, // objc_storeStrong and setters name their variable
};

// The room for each string in the header, with its NUL.
enum {
    TRACE_BOOT_ID_SIZE = 40,
    TRACE_RUNTIME_NAME_SIZE = 32,
    TRACE_STOP_REASON_SIZE = 256,
    TRACE_CLASS_FILTER_SIZE = 1024,
    TRACE_COMMAND_SIZE = 1024,
};

// New members go at the end, where older files have zeros. Strings end with a NUL.
struct trace_header {
    char magic[TRACE_MAGIC_SIZE];
    uint32_t version;
    uint32_t block_size;      // a power of two
    uint64_t block_count;     // handed out so far; the file may hold more, all zeros
    uint64_t ring_size;       // 0 if unlimited
    uint64_t started_unix_ns; // when the clock read 0
    uint64_t ns_per_tick;     // 32.32 fixed point; refined as the program runs
    uint64_t dropped_events;  // had no room at all; each is a hole at an unknown time
    uint32_t flags;           // enum trace_file_flag
    uint32_t features;        // enum trace_feature
    uint32_t ending;          // enum trace_ending
    uint32_t pid;
    uint32_t parent_pid;
    uint32_t run_pid;       // the outermost process of the traced tree
    uint64_t process_start; // from /proc/PID/stat; tells the writer from a later one with its pid
    uint64_t run_start;     // the same for `run_pid`
    uint64_t process_end;   // in the same unit, once `ending` is set
    char boot_id[TRACE_BOOT_ID_SIZE];
    char runtime[TRACE_RUNTIME_NAME_SIZE];
    char stop_reason[TRACE_STOP_REASON_SIZE];
    char class_filter[TRACE_CLASS_FILTER_SIZE];
    char command[TRACE_COMMAND_SIZE]; // the arguments, joined by spaces and cut to fit
    uint32_t requests_served;         // each by a snapshot; stored after it
    uint32_t requests_failed;
    uint32_t lock_thefts; // times that a thread gave up waiting for an object's lock, and took it
    // A reader sets this, and the shim then takes the next request as one to stop recording.
    uint32_t is_dismissed;

    // The rest is for a trace that `arctrace run` looks after; see room.h.
    uint64_t max_size; // of all the traces of the run, or 0 for any other trace
    // Event blocks are numbered from 0 as they fill, and are used again in that order.
    uint64_t blocks_filled; // stored after the block is marked full
    uint64_t blocks_reused; // stored before the block is changed
    // `run` writes these. It has saved the blocks below this number, so they may be used again.
    uint64_t blocks_saved;
    uint32_t first_part; // the parts from this one, and before `part_end`, hold earlier blocks
    uint32_t part_end;

    uint32_t machine; // the processor, as ELF numbers them; 0 stands for x86-64
};

enum trace_block_type {
    TRACE_BLOCK_EVENTS = 1,
    TRACE_BLOCK_TABLES = 2,
};

// A lane is a chain of event blocks with one writer at a time, in which time never goes back. A
// lane passes to a new thread when its thread exits, and a thread takes a second one for a signal
// handler that interrupts the recorder. A lane's newest block is never reused, so the events that
// it has lost are the `position` of its oldest block, and all of them are no later than that
// block's `start_time`.
//
// To reuse a block the writer clears `magic`, fills in the rest, and then sets `magic`. A reader of
// a running program copies a block, and keeps the copy if `magic`, `lane` and `position` are still
// the same afterwards. The last 8 bytes of a full event block have its number: see `blocks_filled`.
struct trace_block {
    uint32_t magic;
    uint16_t type;       // enum trace_block_type; a reader skips others
    uint16_t is_full;    // the lane or the tables go on in another block
    uint32_t lane;       // from 0
    uint32_t thread;     // of the first event
    uint64_t position;   // the lane's events, or the tables' bytes, before this block
    uint64_t start_time; // the time of the lane's previous event, or of its creation
    uint64_t committed;  // low half: bytes of payload; high half: events. Stored after them
    uint64_t check;      // low half: bytes of payload covered; high half: their trace_checksum
};

_Static_assert(sizeof(struct trace_header) <= TRACE_HEADER_SIZE, "the header fits its page");
_Static_assert(sizeof(struct trace_block) == TRACE_BLOCK_HEADER_SIZE,
               "the block header has no padding");

static inline uint32_t trace_block_payload_size(const struct trace_block *block) {
    return (uint32_t)block->committed;
}

static inline uint32_t trace_block_event_count(const struct trace_block *block) {
    return high_half(block->committed);
}

// How many bytes of the payload the checksum covers. 0 if the block has not been summed.
static inline uint32_t trace_block_summed_size(const struct trace_block *block) {
    return (uint32_t)block->check;
}

// The most payload that a block can have.
static inline size_t trace_block_capacity(size_t block_size) {
    return block_size - sizeof(struct trace_block);
}

// Covers the block's identity and the first `size` bytes of `payload`. It finds damage, not
// forgery. A block is summed when it fills and when the program ends in an orderly way.
static inline uint32_t trace_checksum(const struct trace_block *block, const uint8_t *payload,
                                      size_t size) {
    uint64_t sum =
        (join_halves(block->lane, block->thread) * TRACE_MIXER + block->position) * TRACE_MIXER +
        block->start_time;
    uint64_t sum_of_sums = 0;
    size_t done = 0;
    for (uint64_t word; done + sizeof word <= size; done += sizeof word) {
        memcpy(&word, payload + done, sizeof word);
        sum += word;
        sum_of_sums += sum;
    }
    for (; done < size; done++) {
        sum += payload[done];
        sum_of_sums += sum;
    }
    uint64_t mixed = (sum ^ high_half(sum)) * TRACE_MIXER + sum_of_sums;
    return high_half((mixed ^ high_half(mixed)) * TRACE_MIXER);
}

// `payload` has at least trace_block_summed_size() bytes.
static inline bool trace_block_matches_checksum(const struct trace_block *block,
                                                const uint8_t *payload) {
    uint32_t size = trace_block_summed_size(block);
    return !size || join_halves(trace_checksum(block, payload, size), size) == block->check;
}

#endif
