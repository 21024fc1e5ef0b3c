#include "viewer/trace/arrivals.h"

enum {
    // A search stops to ask whether it is done after this many places in a row with nothing new.
    QUIET_PLACES = 4,
    MAX_LANES = 1 << 20, // a higher number is damage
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
    block->is_full = first.is_full; // so that a full block's size is its last
    bool is_sound = block_is_same(&first, block) && block->lane < MAX_LANES &&
                    block->size <= file->header.block_size - sizeof *headers;
    return is_sound ? headers[1].type : 0;
}

static bool reread(const struct trace_file *file, const struct block *block, struct block *now) {
    return read_block(file, block->offset, now) && block_is_same(block, now);
}

bool arrivals_still_has(const struct arrivals *arrivals, const struct block *block) {
    struct block now;
    return block->unit_file || reread(arrivals->file, block, &now);
}

static void update_newest(struct arrivals *arrivals, struct block *newest) {
    if (!newest->offset || newest->is_full)
        return;
    struct block now;
    if (!reread(arrivals->file, newest, &now)) {
        newest->is_full = true; // only a full block is reused
        return;
    }
    if (now.size > newest->size)
        ARRAY_PUSH(&arrivals->found, now);
    *newest = now;
}

static void add_stray(struct arrivals *arrivals, const struct block *block) {
    while (arrivals->newest.count <= block->lane)
        ARRAY_PUSH(&arrivals->newest, (struct block){0});
    ARRAY_PUSH(&arrivals->strays, *block);
    if (block->start_time > arrivals->latest_start)
        arrivals->latest_start = block->start_time;
}

// Returns whether the place holds an event block that it did not before.
static bool note_block(struct arrivals *arrivals, uint64_t place, const struct block *block) {
    struct block now = *block;
    if (arrivals->file->header.ring_size) {
        while (arrivals->identities.count <= place)
            ARRAY_PUSH(&arrivals->identities, 0);
        uint64_t identity = (block->start_time + block->position) << 16 ^ (block->lane + 1);
        if (arrivals->identities.items[place] == identity)
            return false;
        // Only a read that follows the sight of the new block is sure not to have the old one's
        // size.
        if (!reread(arrivals->file, block, &now))
            return false;
        arrivals->identities.items[place] = identity;
    }
    add_stray(arrivals, &now);
    return true;
}

// Hands on the strays that continue their lanes. One that began before `lost_before` is handed on
// whatever is missing ahead of it.
static void link_strays(struct arrivals *arrivals, uint64_t lost_before) {
    block_array *strays = &arrivals->strays;
    blocks_sort(strays);
    size_t kept = 0;
    for (size_t i = 0; i < strays->count; i++) {
        struct block stray = strays->items[i];
        struct block *newest = &arrivals->newest.items[stray.lane];
        update_newest(arrivals, newest);
        bool is_fuller_copy = stray.unit_file && block_is_same(&stray, newest);
        if (stray.position < block_end(newest) && !is_fuller_copy) {
            if (stray.unit_file) // the follower may not get to its twin in the ring in time
                ARRAY_PUSH(&arrivals->found, stray);
        } else if (stray.position <= block_end(newest) || stray.start_time < lost_before) {
            ARRAY_PUSH(&arrivals->found, stray);
            *newest = stray;
        } else {
            strays->items[kept++] = stray;
        }
    }
    strays->count = kept;
}

uint64_t arrivals_unsure_time(const struct arrivals *arrivals) {
    uint64_t time = UINT64_MAX;
    for (size_t i = 0; i < arrivals->newest.count; i++) {
        const struct block *newest = &arrivals->newest.items[i];
        if (newest->is_full && newest->start_time < time)
            time = newest->start_time;
    }
    for (size_t i = 0; i < arrivals->strays.count; i++) {
        const struct block *newest = &arrivals->newest.items[arrivals->strays.items[i].lane];
        if (newest->start_time < time)
            time = newest->start_time;
    }
    return time;
}

// Reads the first place from `*place` that has a block of this type, and moves past it. A block is
// counted before it is started, so the file's last place is come back to if it is still blank.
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
static bool search_ring(struct arrivals *arrivals) {
    const struct trace_file *file = arrivals->file;
    uint64_t count = arrivals->places;
    uint64_t start = arrivals->next_reused;
    bool is_done = arrivals_unsure_time(arrivals) == UINT64_MAX;
    for (uint64_t i = 0, quiet = 0; i < count && !is_done; i++) {
        uint64_t place = (start + i) % count;
        struct block block;
        if (read_block(file, offset_of(file, place), &block) == TRACE_BLOCK_EVENTS &&
            note_block(arrivals, place, &block)) {
            arrivals->next_reused = place + 1;
            quiet = 0;
        } else if (++quiet == QUIET_PLACES) {
            link_strays(arrivals, 0);
            is_done = arrivals_unsure_time(arrivals) == UINT64_MAX;
        }
    }
    return is_done;
}

bool arrivals_look_in_parts(struct arrivals *arrivals) {
    size_t found_before = arrivals->found.count;
    trace_file_refresh(arrivals->file);
    struct block block;
    while (part_tail_next(&arrivals->parts, arrivals->file, arrivals->path, &block)) {
        if (block.lane < MAX_LANES)
            add_stray(arrivals, &block);
    }
    link_strays(arrivals, 0);
    return arrivals->found.count > found_before;
}

static bool has_units(const block_array *blocks) {
    for (size_t i = 0; i < blocks->count; i++) {
        if (blocks->items[i].unit_file)
            return true;
    }
    return false;
}

bool arrivals_look(struct arrivals *arrivals) {
    struct trace_file *file = arrivals->file;
    size_t found_before = arrivals->found.count;
    // What was missing ahead of a block that an earlier look saw had been written by then. If this
    // look does not find it either, it has been overwritten.
    uint64_t lost_before = arrivals->places ? arrivals->latest_start + 1 : 0;
    for (size_t i = 0; i < arrivals->newest.count; i++)
        update_newest(arrivals, &arrivals->newest.items[i]);
    trace_file_refresh(file);
    for (struct block block; next_added(file, &arrivals->places, TRACE_BLOCK_EVENTS, &block);)
        note_block(arrivals, arrivals->places - 1, &block);
    if (!has_units(&arrivals->found) && !has_units(&arrivals->strays))
        part_tail_let_go(file);
    arrivals_look_in_parts(arrivals);
    if (!file->header.ring_size || !search_ring(arrivals)) {
        // A block reaches a part before it leaves the ring, so the parts are looked at last.
        link_strays(arrivals, 0);
        arrivals_look_in_parts(arrivals);
        link_strays(arrivals, lost_before);
    }
    return arrivals->found.count > found_before || arrivals->strays.count;
}

bool arrivals_look_for_tables(struct arrivals *arrivals, block_array *tables) {
    struct trace_file *file = arrivals->file;
    bool has_grown = false;
    struct block block;
    trace_file_refresh(file);
    while (next_added(file, &arrivals->table_places, TRACE_BLOCK_TABLES, &block)) {
        // The recorder fills a table block to its last byte before it begins another.
        uint32_t capacity = file->header.block_size - (uint32_t)sizeof(struct trace_block);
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

void arrivals_release(struct arrivals *arrivals) {
    free(arrivals->found.items);
    free(arrivals->newest.items);
    free(arrivals->strays.items);
    free(arrivals->identities.items);
}
