// Follows words into the memory that C and C++ code allocated.
#include "preload/snapshot/scan.h"

#include "preload/record/births.h"
#include "preload/snapshot/address_space.h"
#include "preload/support/lock_order.h"

enum block_mark {
    MARK_REACHED = 1 << 0,
    MARK_LISTED = 1 << 1, // it has a record, or is to get one
};

enum phase {
    FROM_OBJECTS,    // list all that is reached
    EXPLORING_ROOTS, // write nothing, but learn which blocks lead to an object
    FROM_ROOTS,      // list only those
};

enum {
    LARGEST_OBJECT_HEADER = 16, // a runtime may keep the count in front of an object
    TAG_BITS = 7,               // C code may keep flags in a pointer's low bits
    MAX_SPREADING_ROUNDS = 8,
    WORDS_PER_PROGRESS = 1 << 20,
};

struct block_link {
    uint8_t *from; // the marks of the two blocks
    uint8_t *to;
};

// Used under the recorder's lock.
static struct {
    const struct scan_request *request;
    enum phase phase;
    struct buffer blocks;  // of struct memory_block: those from malloc that have been reached
    struct buffer unknown; // likewise, the stretches of other memory
    struct buffer links;   // between blocks that only roots lead to
    uint8_t *current;      // the marks of the block being explored, or NULL for a root
    size_t work;
    struct address_filter filter; // of the blocks, and of the objects once they are all listed
    bool is_filter_whole;

    // The range being scanned.
    enum trace_reference kind;
    uintptr_t start, first_place;
    size_t step;
    const struct module *module; // if it is that one's data
} scan;

static void count_work(size_t words) {
    scan.work += words;
    if (UNLIKELY(scan.work >= WORDS_PER_PROGRESS) && scan.request->make_progress) {
        scan.work = 0;
        scan.request->make_progress();
    }
}

void scan_note_object(uintptr_t address) {
    count_work(1);
    address_filter_add(&scan.filter, (struct address_range){address, address + 1});
}

static bool is_listed_object(uintptr_t word) {
    unsigned state = shadow_state((const void *)word);
    for (size_t i = 0; state == SHADOW_DEAD && i < scan.request->dead_count; i++) {
        if (scan.request->dead[i].address == word)
            return true;
    }
    return state == SHADOW_LIVE || state == SHADOW_DYING ||
           (state == SHADOW_DEAD && scan.request->lists_all_dead);
}

// Whether the block is an object's own memory. A pointer into the middle of that is not followed.
static bool holds_object(const struct memory_block *block) {
    for (size_t offset = 0; offset <= LARGEST_OBJECT_HEADER; offset += sizeof(void *)) {
        if (shadow_state((const void *)(block->start + offset)) != SHADOW_UNKNOWN)
            return true;
    }
    return false;
}

// A table of records often points to one block many times in a row.
static void add_link(uint8_t *to) {
    const struct block_link *end = (const void *)(scan.links.data + scan.links.size);
    if (!scan.links.size || end[-1].from != scan.current || end[-1].to != to)
        buffer_append(&scan.links, &(struct block_link){scan.current, to}, sizeof *end);
}

// Returns whether a reference to the block is to be written.
static bool reach(const struct memory_block *block) {
    if (!(*block->marks & MARK_REACHED)) {
        *block->marks |= MARK_REACHED | (scan.phase == FROM_OBJECTS ? MARK_LISTED : 0);
        buffer_append(block->is_from_malloc ? &scan.blocks : &scan.unknown, block, sizeof *block);
    }
    if (!block->is_from_malloc)
        return false;
    if (scan.current && scan.current != block->marks && !(*scan.current & MARK_LISTED))
        add_link(block->marks);
    return scan.phase != EXPLORING_ROOTS && *block->marks & MARK_LISTED;
}

static bool is_sure_to_be_object(enum trace_reference kind) {
    return kind == TRACE_REFERENCE_STRONG_IVAR || kind == TRACE_REFERENCE_ELEMENT ||
           kind == TRACE_REFERENCE_ASSOCIATION || kind == TRACE_REFERENCE_POOLED;
}

void scan_word(enum trace_reference kind, uintptr_t place, uintptr_t word) {
    count_work(1);
    if (word < MIN_PAGE_BYTES || word >> SHADOW_ADDRESS_BITS)
        return;
    bool is_from_root = kind >= TRACE_REFERENCE_GLOBAL;
    // Where an object is expected, low bits mean a small value that has no memory.
    uintptr_t object =
        is_from_root || kind == TRACE_REFERENCE_WORD ? word & ~(uintptr_t)TAG_BITS : word;
    struct memory_block block;
    if (is_listed_object(object)) {
        if (scan.phase != EXPLORING_ROOTS)
            output_reference(kind, place, object);
        else if (scan.current)
            *scan.current |= MARK_LISTED;
    } else if (!is_sure_to_be_object(kind) && address_space_find_block(word, &block) &&
               (!block.is_from_malloc || *block.marks & MARK_REACHED || !holds_object(&block)) &&
               reach(&block)) {
        output_reference(is_from_root ? kind : TRACE_REFERENCE_WORD, place, block.start);
    }
}

void scan_skip_block(uintptr_t address) {
    struct memory_block block;
    if (address_space_find_block(address, &block) && block.is_from_malloc)
        *block.marks |= MARK_REACHED | MARK_LISTED;
}

static void scan_word_at(uintptr_t at) {
    if (scan.module && module_has_table_at(scan.module, at))
        return;
    scan_word(scan.kind, scan.first_place + (at - scan.start) * scan.step,
              *(const volatile uintptr_t *)at);
}

// Another allocator's heap holds the objects themselves, which are scanned on their own.
static void scan_around_objects(struct address_range part) {
    for (uintptr_t at = part.start; at < part.end; at += sizeof(uintptr_t)) {
        if (shadow_state((const void *)at) == SHADOW_UNKNOWN)
            scan_word_at(at);
        else
            at += (birth_of((const void *)at).size - 1) / sizeof(uintptr_t) * sizeof(uintptr_t);
    }
}

static void scan_part(struct address_range part) {
    if (scan.kind == TRACE_REFERENCE_MAPPING)
        return scan_around_objects(part);
    bool has_filter = scan.is_filter_whole;
    for (uintptr_t at = part.start; at < part.end; at += sizeof(uintptr_t)) {
        if (UNLIKELY(!has_filter ||
                     address_filter_may_have(&scan.filter, *(const volatile uintptr_t *)at)))
            scan_word_at(at);
    }
    count_work((part.end - part.start) / sizeof(uintptr_t));
}

void scan_range(struct address_range range, enum trace_reference kind, uintptr_t first_place,
                size_t step) {
    scan.kind = kind;
    scan.start = range.start;
    scan.first_place = first_place;
    scan.step = step;
    address_space_visit(range, scan_part);
}

void scan_globals(const struct module *module) {
    scan.module = module;
    scan_range((struct address_range){module->data_start, module->data_end}, TRACE_REFERENCE_GLOBAL,
               module->data_start, 1);
    scan.module = NULL;
}

static size_t count_of(const struct buffer *blocks) {
    return blocks->size / sizeof(struct memory_block);
}

// A copy, since scanning the block may move the array.
static struct memory_block block_at(const struct buffer *blocks, size_t index) {
    return ((const struct memory_block *)blocks->data)[index];
}

static void scan_block(struct memory_block block) {
    struct address_range range = {block.start, block.end};
    if (block.is_from_malloc)
        scan_range(range, TRACE_REFERENCE_WORD, 0, 1);
    else
        scan_range(range, TRACE_REFERENCE_MAPPING, block.start, 1);
}

// Those that it reaches meanwhile are listed too.
static void list_blocks(void) {
    for (size_t i = 0; i < count_of(&scan.blocks); i++) {
        struct memory_block block = block_at(&scan.blocks, i);
        if (!(*block.marks & MARK_LISTED))
            continue;
        scan_block(block);
        output_holder(&(struct holder){
            .address = block.start, .flags = TRACE_HOLDER_MEMORY, .size = block.end - block.start});
    }
    scan.blocks.size = 0;
}

static void end_no_group(uint64_t tid) {
    (void)tid;
}

static void explore_roots(void) {
    scan_roots(scan.request, end_no_group);
    size_t blocks = 0;
    size_t unknown = 0;
    while (blocks < count_of(&scan.blocks) || unknown < count_of(&scan.unknown)) {
        bool is_block = blocks < count_of(&scan.blocks);
        struct memory_block block =
            is_block ? block_at(&scan.blocks, blocks++) : block_at(&scan.unknown, unknown++);
        scan.current = is_block ? block.marks : NULL;
        scan_block(block);
    }
    scan.current = NULL;
}

// A block leads to an object if one that it points to does. Going backwards through the links
// settles a tree in one round, and going forwards a chain of back pointers. If that is not enough,
// every block is listed, which only costs room.
static void spread_listing(void) {
    const struct block_link *links = (const void *)scan.links.data;
    size_t count = scan.links.size / sizeof *links;
    for (int round = 0; round < MAX_SPREADING_ROUNDS && !scan.links.failed; round++) {
        bool has_changed = false;
        for (size_t i = 0; i < count; i++) {
            const struct block_link *link = &links[round % 2 ? i : count - 1 - i];
            has_changed |= (*link->to & ~*link->from & MARK_LISTED) != 0;
            *link->from |= *link->to & MARK_LISTED;
        }
        if (!has_changed)
            return;
    }
    for (size_t i = 0; i < count_of(&scan.blocks); i++)
        *block_at(&scan.blocks, i).marks |= MARK_LISTED;
}

static void list_roots(void) {
    scan.phase = EXPLORING_ROOTS;
    explore_roots();
    spread_listing();
    scan.phase = FROM_ROOTS;
    list_blocks();
    scan_roots(scan.request, output_roots);
    for (size_t i = 0; i < count_of(&scan.unknown); i++)
        scan_block(block_at(&scan.unknown, i));
    output_roots(0);
}

static void complete_filter(void) {
    address_space_add_to_filter(&scan.filter);
    for (size_t i = 0; i < scan.request->dead_count; i++)
        scan_note_object(scan.request->dead[i].address);
    scan.is_filter_whole = !scan.request->lists_all_dead;
}

static void exclude_memory(const void *start, size_t size) {
    address_space_exclude((struct address_range){(uintptr_t)start, (uintptr_t)start + size});
}

void scan_memory(const struct scan_request *request) {
    ASSERT_LOCKED(LOCK_RECORDER);
    memset(&scan, 0, sizeof scan);
    scan.request = request;
    scan.blocks.is_scratch = scan.unknown.is_scratch = scan.links.is_scratch = true;
    struct snapshot_output *output = request->output;
    address_space_exclude(
        (struct address_range){(uintptr_t)output, (uintptr_t)output->records + output->capacity});
    for (size_t i = 0; i < request->thread_count; i++) {
        address_space_exclude(thread_own_area(&request->threads[i]));
        if (adapter->visit_pool_pages && thread_has_its_memory(&request->threads[i]))
            adapter->visit_pool_pages(request->threads[i].control_block, exclude_memory);
    }
    bool has_roots = address_space_open(threads_locals_above()) && request->thread_count;

    output_begin(output);
    unsigned flags = scan_objects(request);
    complete_filter();
    list_blocks();
    if (has_roots)
        list_roots();
    if (has_roots && !scan.blocks.failed && !scan.unknown.failed)
        flags |= TRACE_SNAPSHOT_HAS_ROOTS;
    output_end(flags | (address_space_knows_heap() ? 0 : TRACE_SNAPSHOT_HEAP_UNKNOWN));

    address_space_close();
    buffer_unmap(&scan.blocks);
    buffer_unmap(&scan.unknown);
    buffer_unmap(&scan.links);
}
