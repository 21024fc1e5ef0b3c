#include "viewer/trace/block_finder.h"

enum {
    // After this many places in a row with nothing new, a search checks whether it has found all.
    QUIET_PLACES = 4,
    MAX_LANES = 1 << 20, // a higher number is damage
    IDENTITY_LANE_BITS = 16,
};

static uint64_t place_count(const struct trace_file *file) {
    uint64_t room = file->size > file->first_block ? file->size - file->first_block : 0;
    room /= file->header.block_size;
    return room < file->header.block_count ? room : file->header.block_count;
}

static uint64_t offset_of(const struct trace_file *file, uint64_t place) {
    return file->first_block + place * file->header.block_size;
}

// Returns the block's type, or 0 if it is being started or reused. The header is read twice, since
// one read may take some members from before a reuse and some from after.
static unsigned read_block(const struct trace_file *file, uint64_t offset, struct block *block) {
    struct trace_block headers[2];
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        if (trace_file_read(file, offset, 0, &headers[i], sizeof *headers) != sizeof *headers ||
            headers[i].magic != TRACE_BLOCK_MAGIC)
            return 0;
    }
    struct block first = block_of_header(offset, &headers[0]);
    *block = block_of_header(offset, &headers[1]);
    // The block counts as full only if the first read said so. Then the second has its final size.
    block->is_full = first.is_full;
    bool is_sound = block_is_same(&first, block) && block->lane < MAX_LANES &&
                    block->size <= trace_block_capacity(file->header.block_size);
    return is_sound ? headers[1].type : 0;
}

static bool reread(const struct trace_file *file, const struct block *block, struct block *now) {
    return read_block(file, block->offset, now) && block_is_same(block, now);
}

bool finder_still_has(const struct block_finder *finder, const struct block *block) {
    struct block now;
    return block->unit_file || reread(finder->file, block, &now);
}

static void update_newest(struct block_finder *finder, struct block *newest) {
    if (!newest->offset || newest->is_full)
        return;
    struct block now;
    if (!reread(finder->file, newest, &now)) {
        newest->is_full = true; // only a full block is reused
        return;
    }
    if (now.size > newest->size)
        ARRAY_PUSH(&finder->found, now);
    *newest = now;
}

static void add_seen(struct block_finder *finder, const struct block *block) {
    while (finder->newest.count <= block->lane)
        ARRAY_PUSH(&finder->newest, (struct block){0});
    ARRAY_PUSH(&finder->out_of_order, *block);
    if (block->start_time > finder->latest_start)
        finder->latest_start = block->start_time;
}

// Returns whether the place holds an event block that it did not before.
static bool note_block(struct block_finder *finder, uint64_t place, const struct block *block) {
    struct block now = *block;
    if (finder->file->header.ring_size) {
        while (finder->identities.count <= place)
            ARRAY_PUSH(&finder->identities, 0);
        uint64_t identity =
            (block->start_time + block->position) << IDENTITY_LANE_BITS ^ (block->lane + 1);
        if (finder->identities.items[place] == identity)
            return false;
        // The read that first showed the new block may have taken its size from the old one. A
        // later read cannot.
        if (!reread(finder->file, block, &now))
            return false;
        finder->identities.items[place] = identity;
    }
    add_seen(finder, &now);
    return true;
}

// Moves to `found` each waiting block that now continues its lane. One that began before
// `lost_before` is moved even if blocks are missing ahead of it, since those will never be found.
static void pass_on_in_order(struct block_finder *finder, uint64_t lost_before) {
    block_array *out_of_order = &finder->out_of_order;
    blocks_sort(out_of_order);
    size_t kept = 0;
    for (size_t i = 0; i < out_of_order->count; i++) {
        struct block block = out_of_order->items[i];
        struct block *newest = &finder->newest.items[block.lane];
        update_newest(finder, newest);
        bool is_saved_copy = block.unit_file && block_is_same(&block, newest);
        if (block.position < block_end(newest) && !is_saved_copy) {
            if (block.unit_file) // the ring may reuse its own copy before the follower reads that
                ARRAY_PUSH(&finder->found, block);
        } else if (block.position <= block_end(newest) || block.start_time < lost_before) {
            ARRAY_PUSH(&finder->found, block);
            *newest = block;
        } else {
            out_of_order->items[kept++] = block;
        }
    }
    out_of_order->count = kept;
}

uint64_t finder_missing_from(const struct block_finder *finder) {
    uint64_t time = UINT64_MAX;
    for (size_t i = 0; i < finder->newest.count; i++) {
        const struct block *newest = &finder->newest.items[i];
        if (newest->is_full && newest->start_time < time)
            time = newest->start_time;
    }
    for (size_t i = 0; i < finder->out_of_order.count; i++) {
        const struct block *newest = &finder->newest.items[finder->out_of_order.items[i].lane];
        if (newest->start_time < time)
            time = newest->start_time;
    }
    return time;
}

// Reads the first block of this type from `*place` on, and moves past it. The recorder counts a
// block before it writes its header, so a last place that is still blank is left for the next look.
static bool next_added(const struct trace_file *file, uint64_t *place, unsigned type,
                       struct block *block) {
    for (uint64_t count = place_count(file); *place < count;) {
        unsigned found = read_block(file, offset_of(file, *place), block);
        if (!found && *place + 1 == count)
            break;
        ++*place;
        if (found == type)
            return true;
    }
    return false;
}

// Returns false if it went all the way round, and some block is still missing.
static bool search_ring(struct block_finder *finder) {
    const struct trace_file *file = finder->file;
    uint64_t count = finder->places;
    uint64_t start = finder->next_reused;
    bool is_done = finder_missing_from(finder) == UINT64_MAX;
    for (uint64_t i = 0, quiet = 0; i < count && !is_done; i++) {
        uint64_t place = (start + i) % count;
        struct block block;
        if (read_block(file, offset_of(file, place), &block) == TRACE_BLOCK_EVENTS &&
            note_block(finder, place, &block)) {
            finder->next_reused = place + 1;
            quiet = 0;
        } else if (++quiet == QUIET_PLACES) {
            pass_on_in_order(finder, 0);
            is_done = finder_missing_from(finder) == UINT64_MAX;
        }
    }
    return is_done;
}

bool finder_look_in_parts(struct block_finder *finder) {
    size_t found_before = finder->found.count;
    trace_file_refresh(finder->file);
    struct block block;
    while (part_tail_next(&finder->parts, finder->file, finder->path, &block)) {
        if (block.lane < MAX_LANES)
            add_seen(finder, &block);
    }
    pass_on_in_order(finder, 0);
    return finder->found.count > found_before;
}

static bool has_units(const block_array *blocks) {
    for (size_t i = 0; i < blocks->count; i++) {
        if (blocks->items[i].unit_file)
            return true;
    }
    return false;
}

bool finder_look(struct block_finder *finder) {
    struct trace_file *file = finder->file;
    size_t found_before = finder->found.count;
    // What was missing ahead of a block that an earlier look saw had been written by then. If this
    // look does not find it either, it has been overwritten.
    uint64_t lost_before = finder->places ? finder->latest_start + 1 : 0;
    for (size_t i = 0; i < finder->newest.count; i++)
        update_newest(finder, &finder->newest.items[i]);
    trace_file_refresh(file);
    for (struct block block; next_added(file, &finder->places, TRACE_BLOCK_EVENTS, &block);)
        note_block(finder, finder->places - 1, &block);
    if (!has_units(&finder->found) && !has_units(&finder->out_of_order))
        part_tail_close_earlier(file);
    finder_look_in_parts(finder);
    if (!file->header.ring_size || !search_ring(finder)) {
        // A block reaches a part before it leaves the ring, so the parts are looked at last.
        pass_on_in_order(finder, 0);
        finder_look_in_parts(finder);
        pass_on_in_order(finder, lost_before);
    }
    return finder->found.count > found_before || finder->out_of_order.count;
}

bool finder_look_for_tables(struct block_finder *finder, block_array *tables) {
    struct trace_file *file = finder->file;
    bool has_grown = false;
    struct block block;
    trace_file_refresh(file);
    while (next_added(file, &finder->table_places, TRACE_BLOCK_TABLES, &block)) {
        // The recorder fills a table block to its last byte before it begins another.
        uint32_t capacity = (uint32_t)trace_block_capacity(file->header.block_size);
        if (block.position != tables->count * capacity)
            continue;
        if (tables->count)
            tables->items[tables->count - 1].size = capacity;
        ARRAY_PUSH(tables, block);
        has_grown = true;
    }
    struct block *last = tables->count ? &tables->items[tables->count - 1] : NULL;
    if (last && reread(file, last, &block) && block.size > last->size) {
        *last = block;
        has_grown = true;
    }
    return has_grown;
}

void finder_release(struct block_finder *finder) {
    free(finder->found.items);
    free(finder->newest.items);
    free(finder->out_of_order.items);
    free(finder->identities.items);
}
