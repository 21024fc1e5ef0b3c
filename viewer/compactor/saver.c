#include "viewer/compactor/saver.h"

#include "viewer/support/search.h"
#include "viewer/trace/file.h"
#include "viewer/trace/trace.h"
#include "viewer/trace/unit.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    BLOCKS_IN_TURN = 32, // are saved of one trace, before the next has its turn
    // So few are not worth a part of their own, and stay in the trace's file.
    FEW_BLOCKS = 4,
};

static const uint64_t no_number = UINT64_MAX;

// For a member that the program writes: what it stored before that member is then seen too.
#define SHARED(saver, member) __atomic_load_n(&(saver)->header->member, __ATOMIC_ACQUIRE)

void pack_buffers_release(struct pack_buffers *buffers) {
    free(buffers->block);
    unit_coder_close(buffers->coder);
    *buffers = (struct pack_buffers){0};
}

static void fit_buffers(struct pack_buffers *buffers, size_t block_size) {
    if (buffers->block_size == block_size)
        return;
    pack_buffers_release(buffers);
    buffers->block_size = block_size;
    buffers->block = xmalloc(block_size);
    buffers->coder = unit_coder_open(block_size);
}

void saver_init(struct saver *saver, char *path, struct trace_room *room) {
    *saver = (struct saver){.path = path};
    saver->parts = (struct parts){.trace_path = path, .room = room, .descriptor = -1};
}

static void stop_following(struct saver *saver, enum saver_state state) {
    if (saver->header)
        munmap(saver->header, TRACE_HEADER_SIZE);
    saver->header = NULL;
    free(saver->slots.items);
    free(saver->queue.items);
    saver->slots.items = saver->queue.items = NULL;
    saver->state = state;
}

void saver_release(struct saver *saver) {
    stop_following(saver, SAVER_DONE);
    free(saver->parts.list.items);
    free(saver->path);
}

static void start_following(struct saver *saver, int descriptor, const struct stat *status) {
    struct trace_file file;
    struct error error;
    bool is_trace = trace_file_open(&file, saver->path, &error) && !file.unpacker &&
                    file.header.version == TRACE_VERSION && status->st_size >= TRACE_HEADER_SIZE;
    if (is_trace && file.header.max_size) {
        void *header =
            mmap(NULL, TRACE_HEADER_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
        saver->state = header == MAP_FAILED ? SAVER_DONE : SAVER_FOLLOWING;
        saver->header = header == MAP_FAILED ? NULL : header;
        saver->inode = status->st_ino;
        saver->block_size = file.header.block_size;
    } else if (!is_trace && status->st_size >= TRACE_HEADER_SIZE) {
        saver->state = SAVER_DONE;
    }
    trace_file_close(&file);
}

static uint64_t number_in(const struct trace_block *block, size_t block_size) {
    uint64_t number;
    memcpy(&number, (const uint8_t *)block + block_size - sizeof number, sizeof number);
    return number;
}

// Returns false for a block of the tables.
static bool look_at_slot(const struct saver *saver, int descriptor, struct ring_slot *slot) {
    struct trace_block block = {0};
    read_at(descriptor, slot->offset, &block, sizeof block);
    slot->number = no_number;
    if (block.magic == TRACE_BLOCK_MAGIC && block.is_full)
        read_at(descriptor, slot->offset + saver->block_size - sizeof slot->number, &slot->number,
                sizeof slot->number);
    return block.type != TRACE_BLOCK_TABLES;
}

static int compare_newest_first(const void *left, const void *right) {
    const struct ring_slot *a = left;
    const struct ring_slot *b = right;
    return compare_numbers(b->number, a->number);
}

// Queues the full blocks that are not saved yet. A slot's header is read again only if the block
// last seen there has been reused.
//
// The program reuses a slot, and later fills it. If `blocks_reused` were read first, both could
// happen before `blocks_filled` was read, and the slot would be passed over although its new block
// is below `filled`. So `blocks_filled` is read first.
static void fill_queue(struct saver *saver, int descriptor) {
    uint64_t filled = SHARED(saver, blocks_filled);
    uint64_t reused = SHARED(saver, blocks_reused);
    struct stat status;
    uint64_t size = fstat(descriptor, &status) == 0 ? (uint64_t)status.st_size : 0;
    for (uint64_t offset;
         saver->blocks_seen < SHARED(saver, block_count) &&
         (offset = TRACE_HEADER_SIZE + saver->blocks_seen * saver->block_size) < size;
         saver->blocks_seen++)
        ARRAY_PUSH(&saver->slots, (struct ring_slot){no_number, offset});
    size_t kept = 0;
    for (size_t i = 0; i < saver->slots.count; i++) {
        struct ring_slot slot = saver->slots.items[i];
        if ((slot.number == no_number || slot.number < reused) &&
            !look_at_slot(saver, descriptor, &slot))
            continue;
        saver->slots.items[kept++] = slot;
        if (slot.number >= saver->header->blocks_saved && slot.number < filled)
            ARRAY_PUSH(&saver->queue, slot);
    }
    saver->slots.count = kept;
    if (saver->queue.count)
        qsort(saver->queue.items, saver->queue.count, sizeof *saver->queue.items,
              compare_newest_first);
}

// This lets the program overwrite the blocks below `count`. The release store keeps our reading of
// them ahead of that.
static void set_saved(struct saver *saver, uint64_t count) {
    __atomic_store_n(&saver->header->blocks_saved, count, __ATOMIC_RELEASE);
}

// For when blocks before `from` were lost. A trace can have no hole, so the parts are dropped too.
static void start_again(struct saver *saver, uint64_t from) {
    parts_drop_all(&saver->parts);
    saver->queue.count = 0;
    set_saved(saver, from);
}

static bool is_sound(const struct trace_block *block, size_t block_size) {
    uint32_t size = trace_block_payload_size(block);
    return block->magic == TRACE_BLOCK_MAGIC && size <= trace_block_capacity(block_size) &&
           trace_block_summed_size(block) <= size &&
           trace_block_matches_checksum(block, (const uint8_t *)(block + 1));
}

static bool read_block(struct pack_buffers *buffers, int descriptor, uint64_t offset) {
    return read_at(descriptor, offset, buffers->block, buffers->block_size) == buffers->block_size;
}

static const struct trace_unit *pack_block(struct pack_buffers *buffers) {
    return unit_of_block(buffers->coder, buffers->block, (const uint8_t *)(buffers->block + 1));
}

// A block that the program has damaged is passed over, and a reader finds it missing.
static bool save_next(struct saver *saver, struct pack_buffers *buffers, int descriptor) {
    if (!saver->queue.count && saver_backlog(saver))
        fill_queue(saver, descriptor);
    if (!saver->queue.count)
        return false;
    struct ring_slot slot = saver->queue.items[saver->queue.count - 1];
    bool is_read = read_block(buffers, descriptor, slot.offset);
    uint64_t reused = SHARED(saver, blocks_reused);
    if (reused > saver->header->blocks_saved) {
        // The program ran out of room, and has overwritten blocks that were not saved. Its oldest
        // block is the next to go, so start again from the middle of the ring.
        start_again(saver, reused + (SHARED(saver, blocks_filled) - reused) / 2);
        return true;
    }
    if (!is_read || (is_sound(buffers->block, saver->block_size) &&
                     !parts_add(&saver->parts, saver->header, pack_block(buffers), slot.number)))
        return false;
    saver->queue.count--;
    set_saved(saver, slot.number + 1);
    return true;
}

uint64_t saver_backlog(const struct saver *saver) {
    return saver->header ? SHARED(saver, blocks_filled) - saver->header->blocks_saved : 0;
}

// Writes a unit for each block that no part has. Returns the size of the file, or 0.
static uint64_t write_compact(struct saver *saver, struct pack_buffers *buffers, int from, int to) {
    struct trace_header header = *saver->header;
    uint64_t block_count = header.block_count;
    uint64_t size = TRACE_HEADER_SIZE;
    const struct trace_block *block = buffers->block;
    for (uint64_t i = 0; i < block_count; i++) {
        if (!read_block(buffers, from, TRACE_HEADER_SIZE + i * saver->block_size))
            return 0;
        if (!block->magic || (block->type == TRACE_BLOCK_EVENTS && block->is_full &&
                              number_in(block, saver->block_size) < header.blocks_saved)) {
            header.block_count--;
        } else if (is_sound(block, saver->block_size)) {
            const struct trace_unit *unit = pack_block(buffers);
            if (!write_at(to, size, unit, sizeof *unit + unit->size))
                return 0;
            size += sizeof *unit + unit->size;
        }
    }
    header.version = TRACE_VERSION_COMPACT;
    return ftruncate(to, (off_t)size) == 0 && write_at(to, 0, &header, sizeof header) ? size : 0;
}

// The ring may reach further back than the parts do, and then they are made again from it.
static void save_rest(struct saver *saver, struct pack_buffers *buffers, int descriptor) {
    const struct parts *parts = &saver->parts;
    uint64_t reused = saver->header->blocks_reused;
    uint64_t saved = saver->header->blocks_saved;
    if (reused > saved || (parts->list.count ? parts->list.items[0].first_block : saved) > reused)
        start_again(saver, reused);
    while (saver_backlog(saver) > FEW_BLOCKS && save_next(saver, buffers, descriptor))
        continue;
    parts_close_newest(&saver->parts);
}

static void finish(struct saver *saver, struct pack_buffers *buffers, int descriptor) {
    struct stat status;
    save_rest(saver, buffers, descriptor);
    char *path = xasprintf("%s.new", saver->path);
    int compact = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    uint64_t size = compact >= 0 ? write_compact(saver, buffers, descriptor, compact) : 0;
    bool is_replaced = compact >= 0 && close(compact) == 0 && size &&
                       fstat(descriptor, &status) == 0 && status.st_nlink &&
                       rename(path, saver->path) == 0;
    if (is_replaced)
        saver->parts.room->left += status.st_size - (int64_t)size;
    else
        unlink(path);
    free(path);
    stop_following(saver, is_replaced ? SAVER_COMPACT : SAVER_DONE);
}

// The writer holds a flock on its trace: see format/room.h. Not every file system keeps that for
// the sake of a mapping, so /proc is asked as well. The exception is a process that has stopped
// recording at our request, which runs on without its trace.
static bool is_finished(const struct saver *saver, int descriptor) {
    if (flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return false;
    flock(descriptor, LOCK_UN);
    struct trace_file file = {.header = *saver->header};
    return (SHARED(saver, is_dismissed) && SHARED(saver, flags) & TRACE_FILE_INCOMPLETE) ||
           !trace_file_has_writer(&file);
}

static void forget(struct saver *saver) {
    saver->parts.room->left += (int64_t)saver->file_size;
    parts_drop_all(&saver->parts);
    stop_following(saver, SAVER_DONE);
}

static size_t follow(struct saver *saver, struct pack_buffers *buffers, int descriptor) {
    fit_buffers(buffers, saver->block_size);
    if (is_finished(saver, descriptor)) {
        finish(saver, buffers, descriptor);
        return 0;
    }
    // A program that was given a ring of another size is meant to wrap at that.
    if (saver->header->ring_size != saver->header->max_size || saver_backlog(saver) <= FEW_BLOCKS)
        return 0;
    size_t saved = 0;
    while (saved < BLOCKS_IN_TURN && save_next(saver, buffers, descriptor))
        saved++;
    parts_close_newest(&saver->parts);
    return saved;
}

size_t saver_work(struct saver *saver, struct pack_buffers *buffers) {
    if (saver->state > SAVER_FOLLOWING)
        return 0;
    int descriptor = open(saver->path, O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (descriptor < 0 && (errno == EMFILE || errno == ENFILE))
        return 0;
    struct stat status;
    size_t saved = 0;
    if (descriptor < 0 || fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode) ||
        (saver->header && (status.st_ino != saver->inode || status.st_size < TRACE_HEADER_SIZE))) {
        forget(saver);
    } else {
        if (saver->state == SAVER_WAITING)
            start_following(saver, descriptor, &status);
        if (saver->header) {
            saver->file_size = (uint64_t)status.st_size;
            saved = follow(saver, buffers, descriptor);
        }
    }
    if (descriptor >= 0)
        close(descriptor);
    return saved;
}
