#include "viewer/replay/engine/change_log.h"

#include "viewer/support/search.h"

#include <zstd.h>

enum { CHUNK_CHANGES = 1024, CHUNK_BYTES = CHUNK_CHANGES * sizeof(struct change), FAST_LEVEL = -1 };

struct change_chunk {
    uint64_t first_event;
    uint64_t last_event;
    void *bytes;
    size_t size;
};

// Given room enough, zstd can fail only for lack of memory.
static size_t checked(size_t result) {
    if (ZSTD_isError(result))
        die_out_of_memory();
    return result;
}

static void seal_chunk(struct change_log *log) {
    if (!log->compressor && !(log->compressor = ZSTD_createCCtx()))
        die_out_of_memory();
    struct change_chunk chunk = {.first_event = UINT64_MAX};
    for (size_t i = 0; i < CHUNK_CHANGES; i++) {
        uint64_t event = log->newest.items[i].event;
        chunk.first_event = event < chunk.first_event ? event : chunk.first_event;
        chunk.last_event = event > chunk.last_event ? event : chunk.last_event;
    }
    size_t room = ZSTD_compressBound(CHUNK_BYTES);
    void *bytes = xmalloc(room);
    chunk.size = checked(ZSTD_compressCCtx(log->compressor, bytes, room, log->newest.items,
                                           CHUNK_BYTES, FAST_LEVEL));
    chunk.bytes = xreallocarray(bytes, chunk.size, 1);
    ARRAY_PUSH(&log->chunks, chunk);
    log->newest.count = 0;
}

void change_log_add(struct change_log *log, const struct change *change) {
    ARRAY_PUSH(&log->newest, *change);
    if (log->newest.count == CHUNK_CHANGES)
        seal_chunk(log);
}

struct reading {
    change_list found;
    uint64_t first;
    uint64_t last; // comes down once enough are found
    size_t limit;
};

static void take_changes(struct reading *reading, const struct change *changes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (changes[i].event >= reading->first && changes[i].event <= reading->last)
            ARRAY_PUSH(&reading->found, changes[i]);
    }
    sort_by_key(reading->found.items, reading->found.count, sizeof *changes);
    if (reading->found.count > reading->limit) {
        reading->found.count = reading->limit;
        reading->last = reading->found.items[reading->limit].event;
    }
}

change_list change_log_read(const struct change_log *log, uint64_t first, uint64_t last,
                            size_t limit) {
    struct reading reading = {.first = first, .last = last, .limit = limit};
    struct change *changes = xmalloc(CHUNK_BYTES);
    for (size_t i = 0; i < log->chunks.count; i++) {
        const struct change_chunk *chunk = &log->chunks.items[i];
        if (chunk->last_event < first || chunk->first_event > reading.last)
            continue;
        checked(ZSTD_decompress(changes, CHUNK_BYTES, chunk->bytes, chunk->size));
        take_changes(&reading, changes, CHUNK_CHANGES);
    }
    free(changes);
    take_changes(&reading, log->newest.items, log->newest.count);
    return reading.found;
}

void change_log_release(struct change_log *log) {
    for (size_t i = 0; i < log->chunks.count; i++)
        free(log->chunks.items[i].bytes);
    free(log->chunks.items);
    free(log->newest.items);
    ZSTD_freeCCtx(log->compressor);
}
