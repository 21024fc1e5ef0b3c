// The one pass over the file that opening makes: every block is read, checked and indexed.
#include "viewer/trace/index.h"

#include "format/event_codec.h"
#include "viewer/support/progress.h"
#include "viewer/support/search.h"
#include "viewer/trace/unit.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    // Real traces shrink some tenfold. The limit keeps a small file from asking for vast memory.
    MAX_PACKING_RATIO = 256,
    PACKING_ALLOWANCE = 16 << 20,
    // A unit counts as this many times smaller than it is, because the events of a tight loop under
    // a coarse clock may shrink to little more than their units' headers.
    UNIT_DISCOUNT = 4,
};

struct scan {
    struct trace_index *index;
    struct trace_file *file;
    const char *path;
    uint8_t *payload;
    uint64_t parts_size;
    uint64_t payload_total;
    int copy;       // a temporary file for a running program's ring, or -1
    int copy_error; // an errno

    // For a running program: every event before `settled_time` was written before the scan began.
    uint64_t settled_time;
};

typedef void block_visitor(struct scan *scan, uint64_t offset, const struct trace_block *header);

static bool read_block_header(const struct scan *scan, uint64_t offset,
                              struct trace_block *header) {
    return trace_file_read(scan->file, offset, 0, header, sizeof *header) == sizeof *header;
}

static bool is_overpacked(const struct scan *scan) {
    return scan->payload_total >
           PACKING_ALLOWANCE + (scan->file->size + scan->parts_size) * MAX_PACKING_RATIO;
}

// A block without its magic was being started or reused, which is no damage.
static void visit_blocks(struct scan *scan, block_visitor *visit) {
    const struct trace_file *file = scan->file;
    uint64_t seen = 0;
    bool is_damaged = false;
    for (uint64_t offset = file->first_block; offset < file->size && !is_overpacked(scan);
         offset = trace_file_next(file, offset), seen++) {
        struct trace_block header;
        if (!read_block_header(scan, offset, &header))
            is_damaged |= seen < file->header.block_count;
        else if (header.magic == TRACE_BLOCK_MAGIC)
            visit(scan, offset, &header);
        else if (header.magic)
            is_damaged = true;
        progress_update("reading", offset, file->size);
    }
    is_damaged |= seen < file->header.block_count;
    scan->index->is_damaged |= is_damaged && !scan->index->is_live;
}

static bool is_same_block(const struct trace_block *a, const struct trace_block *b) {
    return a->magic == b->magic && a->lane == b->lane && a->position == b->position;
}

static bool was_reused(const struct scan *scan, uint64_t offset, const struct trace_block *header) {
    struct trace_block now;
    return !read_block_header(scan, offset, &now) || !is_same_block(header, &now);
}

// Reads the payload, and trims `block` to what is sound. Returns false if none of it is.
static bool check_payload(struct scan *scan, const struct trace_block *header,
                          struct block *block) {
    uint32_t committed = block->size;
    uint32_t summed = trace_block_summed_size(header);
    bool is_events = header->type == TRACE_BLOCK_EVENTS;
    if (committed > trace_block_capacity(scan->file->header.block_size))
        return false;
    block->size = (uint32_t)trace_file_read(scan->file, block->offset, sizeof *header,
                                            scan->payload, committed);
    scan->payload_total += block->size;
    bool is_summed = summed && summed <= block->size;
    if (is_summed && !trace_block_matches_checksum(header, scan->payload))
        return false;

    // A block that is whole and summed need not be decoded, which keeps opening quick.
    uint32_t events = block->events;
    if (is_events && (!is_summed || summed != committed || events > committed / TRACE_WORD_SIZE))
        block_measure(block, scan->payload);
    if (block->size != committed || block->events != events || summed > committed) {
        block->is_full |= block->size != committed;
        scan->index->is_damaged |= !scan->index->is_live;
    }
    return true;
}

static void copy_payload(struct scan *scan, const struct block *block) {
    errno = ENOSPC; // what a short write means
    off_t offset = (off_t)(block->offset + sizeof(struct trace_block));
    if (scan->copy >= 0 && pwrite(scan->copy, scan->payload, block->size, offset) != block->size)
        scan->copy_error = errno;
}

static void add_block(struct scan *scan, uint64_t offset, const struct trace_block *header) {
    struct trace_index *index = scan->index;
    bool is_events = header->type == TRACE_BLOCK_EVENTS;
    if (!is_events && header->type != TRACE_BLOCK_TABLES)
        return;
    struct block block = block_of_header(offset, header);
    if (!check_payload(scan, header, &block)) {
        index->is_damaged |= !index->is_live;
    } else if (!index->is_live || !was_reused(scan, offset, header)) {
        copy_payload(scan, &block);
        ARRAY_PUSH(is_events ? &index->events : &index->tables, block);
    }
}

// Returns how many were sound. A unit is checked but not unpacked, which keeps opening quick.
static uint64_t add_units_of(struct scan *scan, uint16_t number, bool with_tables) {
    const struct unit_file *from = &scan->file->unit_files.items[number - 1];
    uint64_t sound = 0;
    struct trace_unit unit;
    for (uint64_t offset = TRACE_HEADER_SIZE; offset < from->size && !is_overpacked(scan);
         offset += sizeof unit + unit.size) {
        enum unit_state state = unit_read(scan->file->coder, from->descriptor, offset, &unit);
        if (state == UNIT_ABSENT)
            break;
        scan->index->is_damaged |= state == UNIT_DAMAGED;
        if (state == UNIT_DAMAGED)
            continue;
        struct block block = block_of_header(offset, &unit.block);
        block.unit_file = number;
        scan->payload_total += block.size / UNIT_DISCOUNT;
        sound++;
        if (unit.block.type == TRACE_BLOCK_EVENTS)
            ARRAY_PUSH(&scan->index->events, block);
        else if (unit.block.type == TRACE_BLOCK_TABLES && with_tables)
            ARRAY_PUSH(&scan->index->tables, block);
        progress_update("reading", offset, from->size);
    }
    return sound;
}

// This comes after the ring has been read, so a block that has left the ring meanwhile is found in
// a part. A part may end within a unit, whose block is then still in the ring.
static void add_units(struct scan *scan) {
    struct trace_file *file = scan->file;
    struct trace_index *index = scan->index;
    if (!trace_file_open_units(file, scan->path) && !index->is_live)
        index->is_damaged = true;
    size_t count = file->unit_files.count;
    size_t part_count = count - (count && file->header.version == TRACE_VERSION_COMPACT);
    for (size_t i = 0; i < part_count; i++) {
        scan->parts_size += file->unit_files.items[i].size;
        add_units_of(scan, (uint16_t)(i + 1), false);
    }
    if (part_count < count)
        index->is_damaged |= add_units_of(scan, (uint16_t)count, true) < file->header.block_count;
    blocks_sort(&index->events);
    if (part_count)
        blocks_drop_copies(&index->events);
}

static void trim_tables(struct trace_index *index) {
    block_array *tables = &index->tables;
    blocks_sort(tables);
    size_t kept = 0;
    for (uint64_t size = 0; kept < tables->count && tables->items[kept].position == size; kept++)
        size += tables->items[kept].size;
    index->tables_are_cut = kept < tables->count || (kept && tables->items[kept - 1].is_full);
    tables->count = kept;
}

static void group_lanes(struct trace_index *index) {
    for (size_t i = 0; i < index->events.count; i++) {
        struct block *block = &index->events.items[i];
        if (i == 0 || block[-1].lane != block->lane)
            ARRAY_PUSH(&index->lanes, (struct lane){.blocks = block});
        index->lanes.items[index->lanes.count - 1].count++;
    }
}

// A running program.
//
// Its ring moves while it is read, so that the copy of a lane may have holes, and may end sooner
// than that of another. Each lane keeps its longest unbroken run. A last look at the file then
// shows which lanes have gone on, and the trace ends at the latest time up to which all are known.

static void note_settled_time(struct scan *scan, uint64_t offset,
                              const struct trace_block *header) {
    if (header->type == TRACE_BLOCK_EVENTS && header->start_time > scan->settled_time &&
        !was_reused(scan, offset, header))
        scan->settled_time = header->start_time;
}

// The program may be reusing the block, and then the first read of its header may have members of
// both the old block and the new. A second that agrees shows that the new one has been started, and
// so a third has the right size.
static void add_event_block(struct scan *scan, uint64_t offset, const struct trace_block *header) {
    struct trace_block settled;
    if (header->type != TRACE_BLOCK_EVENTS || was_reused(scan, offset, header) ||
        !read_block_header(scan, offset, &settled) || !is_same_block(header, &settled))
        return;
    // It counts as full only if the first read said so. Then the third has its final size.
    settled.is_full &= header->is_full;
    add_block(scan, offset, &settled);
}

static void keep_longest_run(struct lane *lane) {
    struct lane best = {0};
    struct lane run = {.blocks = lane->blocks};
    for (struct block *block = lane->blocks; block < lane->blocks + lane->count; block++) {
        if (run.count && block_end(block - 1) != block->position)
            run = (struct lane){.blocks = block};
        if (++run.count >= best.count)
            best = run;
    }
    *lane = best;
}

static int compare_lane_with_id(const void *id, const void *lane) {
    return compare_numbers(*(const uint32_t *)id, ((const struct lane *)lane)->blocks->lane);
}

// If the block has events that the scan missed, the earliest time that they can have. Otherwise
// UINT64_MAX.
static uint64_t time_of_missed_events(struct scan *scan, const struct trace_block *header) {
    const struct trace_index *index = scan->index;
    const struct lane *lane = NULL;
    if (index->lanes.count)
        lane = bsearch(&header->lane, index->lanes.items, index->lanes.count, sizeof *lane,
                       compare_lane_with_id);
    if (!lane)
        return header->position ? 0 : header->start_time;
    const struct block *last = &lane->blocks[lane->count - 1];
    bool has_more = header->position + trace_block_event_count(header) > block_end(last);
    return has_more ? last->end_time + 1 : UINT64_MAX;
}

// Tables are read after the events, so that they hold all that the events refer to.
static void add_tables_and_limit_end(struct scan *scan, uint64_t offset,
                                     const struct trace_block *header) {
    if (header->type != TRACE_BLOCK_EVENTS) {
        add_block(scan, offset, header);
        return;
    }
    uint64_t time = time_of_missed_events(scan, header);
    time = time > scan->settled_time ? time : scan->settled_time;
    if (time < scan->index->end_time)
        scan->index->end_time = time;
}

static int create_copy(void) {
    const char *folder = getenv("TMPDIR");
    int copy = open(folder && *folder ? folder : "/tmp", O_TMPFILE | O_RDWR | O_CLOEXEC,
                    S_IRUSR | S_IWUSR);
    return copy >= 0 ? copy : memfd_create("arctrace", MFD_CLOEXEC);
}

// Blocks that were only summed have no end time yet. Within a run, the next one's start gives it.
static void set_end_times(struct scan *scan, const struct trace_file *file, struct lane *lane) {
    for (struct block *block = lane->blocks; block < lane->blocks + lane->count; block++) {
        if (block + 1 < lane->blocks + lane->count && block[1].position == block_end(block))
            block->end_time = block[1].start_time;
        else if (block_read(file, block, scan->payload))
            block_measure(block, scan->payload);
    }
}

static void scan_running(struct scan *scan) {
    struct trace_index *index = scan->index;
    if (scan->file->header.ring_size) {
        scan->copy = create_copy();
        if (scan->copy < 0) {
            scan->copy_error = errno;
            return;
        }
    }
    visit_blocks(scan, note_settled_time);
    trace_file_refresh(scan->file);
    visit_blocks(scan, add_event_block);
    trace_file_refresh(scan->file);
    add_units(scan);
    group_lanes(index);
    struct trace_file stable = *scan->file;
    if (scan->copy >= 0)
        stable.descriptor = scan->copy;
    for (size_t i = 0; i < index->lanes.count; i++) {
        keep_longest_run(&index->lanes.items[i]);
        set_end_times(scan, &stable, &index->lanes.items[i]);
    }
    trace_file_refresh(scan->file);
    visit_blocks(scan, add_tables_and_limit_end);
    if (scan->copy >= 0) {
        close(scan->file->descriptor);
        scan->file->descriptor = scan->copy;
    }
}

static void scan_finished(struct scan *scan) {
    trace_file_refresh(scan->file);
    if (scan->file->header.version != TRACE_VERSION_COMPACT)
        visit_blocks(scan, add_block);
    add_units(scan);
    group_lanes(scan->index);
    for (size_t i = 0; i < scan->index->lanes.count; i++)
        set_end_times(scan, scan->file, &scan->index->lanes.items[i]);
}

bool index_scan(struct trace_index *index, struct trace_file *file, const char *path,
                struct error *error) {
    *index = (struct trace_index){.end_time = UINT64_MAX, .is_live = trace_file_has_writer(file)};
    struct scan scan = {
        .index = index,
        .file = file,
        .path = path,
        .payload = xmalloc(file->header.block_size),
        .copy = -1,
    };
    if (index->is_live)
        scan_running(&scan);
    else
        scan_finished(&scan);
    trim_tables(index);
    progress_finish();
    free(scan.payload);
    if (scan.copy_error)
        return error_set(error, "cannot copy %s, whose program is running, to a temporary file: %s",
                         path, strerror(scan.copy_error));
    if (is_overpacked(&scan))
        return error_set(error, "%s is damaged: it unpacks to more than %d times its size", path,
                         MAX_PACKING_RATIO);
    return true;
}

void index_release(struct trace_index *index) {
    free(index->events.items);
    free(index->tables.items);
    free(index->lanes.items);
    free(index->gaps.items);
}
