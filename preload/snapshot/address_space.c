#include "preload/snapshot/address_space.h"

#include "format/numbers.h"
#include "preload/arch/arch.h"
#include "preload/os/glibc_heap.h"
#include "preload/os/process_info.h"
#include "preload/os/written_pages.h"
#include "preload/stacks/modules.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    CHUNK_START = MEMORY_RESERVED_MARK,
    GRAINS_PER_PAGE = MIN_PAGE_BYTES / CHUNK_ALIGNMENT,
    // Up to this size it costs less to read untouched anonymous pages than to ask which they are.
    SMALL_RANGE_BYTES = 16 * MIN_PAGE_BYTES,
};

// A larger stretch of unknown memory is not searched. It is a sanitizer's shadow, or space that a
// garbage collector has only reserved.
#define LARGEST_UNKNOWN_SPAN (UINT64_C(16) << 30)

// A stretch of anonymous memory that the program's pointers may lead into.
struct span {
    struct address_range range;
    enum { SPAN_HEAP, SPAN_MAPPED_CHUNK, SPAN_UNKNOWN } kind;
    uint8_t own_marks; // if it is not a heap, and so is one block
    // For a heap, in one mapping. Its pages are counted from its first chunk.
    uintptr_t *page_chunks; // the chunk in which each page begins
    uint8_t *marks;         // for each 16 bytes
};

struct mapping {
    struct address_range range;
    bool is_anonymous;
    bool is_of_file;
    bool is_main_heap;
    bool may_be_stack; // it lies just above a guard
};

// Each array is in order of address.
static struct {
    struct buffer mappings;
    struct buffer spans;
    struct buffer excluded; // of ranges; in no order
    uintptr_t guard_end;    // of the last mapping that was listed with no access
    size_t thread_locals_above;
    bool knows_heap;
} space;

// The element of a sorted array that holds the address. Each begins with its range.
static void *find_range(const struct buffer *array, size_t element_size, uintptr_t address) {
    for (size_t low = 0, high = array->size / element_size; low < high;) {
        size_t middle = low + (high - low) / 2;
        struct address_range *range = (void *)(array->data + middle * element_size);
        if (address < range->start)
            high = middle;
        else if (address >= range->end)
            low = middle + 1;
        else
            return range;
    }
    return NULL;
}

static bool starts_with(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

// "7f00-7f10 rw-p 00000000 00:00 0        [heap]"
static void add_mapping(const char *line) {
    enum { FIELDS_BEFORE_NAME = 5 };
    char *rest = NULL;
    struct mapping mapping = {.range.start = strtoul(line, &rest, HEXADECIMAL)};
    mapping.range.end = strtoul(rest + 1, &rest, HEXADECIMAL);
    if (starts_with(rest, " ---p"))
        space.guard_end = mapping.range.end;
    if (!starts_with(rest, " rw-p") && !starts_with(rest, " rwxp"))
        return;
    for (int field = 0; field < FIELDS_BEFORE_NAME; field++) {
        line += strcspn(line, " ");
        line += strspn(line, " ");
    }
    mapping.is_main_heap = strcmp(line, "[heap]") == 0;
    mapping.is_anonymous = !*line || mapping.is_main_heap || starts_with(line, "[anon");
    mapping.is_of_file = *line == '/';
    // A stack follows its guard page, but one of malloc's heaps may follow the unused end of
    // another.
    mapping.may_be_stack = mapping.is_anonymous && mapping.range.start == space.guard_end &&
                           !glibc_starts_arena_heap(mapping.range);

    // The kernel lists one heap as several mappings when their pages came by different ways.
    struct mapping *end = (void *)(space.mappings.data + space.mappings.size);
    struct mapping *last = space.mappings.size ? end - 1 : NULL;
    if (last && last->range.end == mapping.range.start && last->is_anonymous &&
        !last->may_be_stack && mapping.is_anonymous && last->is_main_heap == mapping.is_main_heap)
        last->range.end = mapping.range.end;
    else
        buffer_append(&space.mappings, &mapping, sizeof mapping);
}

static void add_span(struct span span) {
    size_t size = span.range.end - span.range.start;
    if (size && (span.kind != SPAN_UNKNOWN || size <= LARGEST_UNKNOWN_SPAN))
        buffer_append(&space.spans, &span, sizeof span);
}

static size_t index_bytes(struct address_range heap) {
    size_t pages = (heap.end - heap.start) / MIN_PAGE_BYTES + 1;
    return pages * (sizeof(uintptr_t) + GRAINS_PER_PAGE);
}

static bool add_heap(struct address_range heap) {
    struct span span = {.range = heap, .kind = SPAN_HEAP};
    span.page_chunks = heap.start ? scratch_map(index_bytes(heap)) : NULL;
    if (!span.page_chunks)
        return false;
    span.marks = (uint8_t *)(span.page_chunks + (heap.end - heap.start) / MIN_PAGE_BYTES + 1);
    size_t page = 0;
    for (uintptr_t chunk = heap.start; heap.end - chunk > CHUNK_HEADER_BYTES;) {
        uintptr_t next = chunk + chunk_size(chunk);
        span.marks[(chunk - heap.start) / CHUNK_ALIGNMENT] = CHUNK_START;
        while (heap.start + page * MIN_PAGE_BYTES < next)
            span.page_chunks[page++] = chunk;
        chunk = next;
    }
    add_span(span);
    return true;
}

// Neighbouring mappings are listed as one, so malloc's may begin at any page of `rest`.
static void find_malloc_memory(void *rest, uintptr_t page) {
    struct address_range *left = rest;
    if (page < left->start || left->end - page < MIN_PAGE_BYTES)
        return;
    struct address_range from_here = {page, left->end};
    struct address_range heap = glibc_heap_at(from_here, false);
    size_t mapped = glibc_mapped_chunk_at(from_here);
    if (!heap.start && !mapped)
        return;
    add_span((struct span){.range = {left->start, page}, .kind = SPAN_UNKNOWN});
    if (mapped)
        add_span((struct span){.range = {page, page + mapped}, .kind = SPAN_MAPPED_CHUNK});
    left->start = mapped ? page + mapped : add_heap(heap) ? heap.end : page;
}

// An emulator may not name the main heap. It is then the memory that ends at the program's break.
static void find_unnamed_heap(struct address_range *left) {
    uintptr_t end = (uintptr_t)sbrk(0);
    if (end > left->start && end <= left->end &&
        add_heap(glibc_heap_at((struct address_range){left->start, end}, true)))
        left->start = end;
}

static void add_anonymous(struct address_range range) {
    if (space.knows_heap)
        find_unnamed_heap(&range);
    if (malloc_is_glibcs() && range.end - range.start <= LARGEST_UNKNOWN_SPAN)
        for_each_written_page(range.start, range.end, find_malloc_memory, &range);
    add_span((struct span){.range = range, .kind = SPAN_UNKNOWN});
}

static void add_unless_excluded(struct address_range range) {
    const struct address_range *excluded = (const void *)space.excluded.data;
    while (range.start < range.end) {
        struct address_range next = {range.end, range.end};
        for (size_t i = 0; i < space.excluded.size / sizeof *excluded; i++) {
            if (excluded[i].end > range.start && excluded[i].start < next.start)
                next = excluded[i];
        }
        if (next.start > range.start)
            add_anonymous((struct address_range){range.start, next.start});
        range.start = next.end;
    }
}

// Neighbours are joined, since a pool may have thousands of pages, and the list is searched often.
static void exclude(uintptr_t start, uintptr_t end) {
    if (start >= end)
        return;
    struct address_range *last =
        space.excluded.size
            ? (struct address_range *)(space.excluded.data + space.excluded.size) - 1
            : NULL;
    if (last && last->end == start)
        last->end = end;
    else if (last && last->start == end)
        last->start = start;
    else
        buffer_append(&space.excluded, &(struct address_range){start, end}, sizeof *last);
}

// glibc puts a thread's control block at the top of its stack. Only its thread-locals may lie
// above.
static void find_stack_top(void *top, uintptr_t page) {
    for (uintptr_t at = page; !*(uintptr_t *)top && at < page + MIN_PAGE_BYTES;
         at += ARCH_THREAD_MARK_ALIGNMENT) {
        if (!arch_marks_thread_block((const uintptr_t *)at))
            continue;
        uintptr_t last = at + space.thread_locals_above;
        *(uintptr_t *)top = last + page_bytes() - last % page_bytes();
    }
}

// A stack is kept for reuse when its thread ends, full of stale words. The kernel lists it as one
// mapping with any plain memory that lies just above it.
static struct address_range without_thread_stack(const struct mapping *mapping) {
    struct address_range range = mapping->range;
    uintptr_t top = 0;
    if (mapping->may_be_stack)
        find_stack_top(&top, range.end - MIN_PAGE_BYTES);
    if (mapping->may_be_stack && !top && range.end - range.start <= LARGEST_UNKNOWN_SPAN)
        for_each_written_page(range.start, range.end, find_stack_top, &top);
    return (struct address_range){top ? top : range.start, range.end};
}

void address_space_exclude(struct address_range range) {
    space.excluded.is_scratch = true;
    exclude(range.start, range.end);
}

bool address_space_open(size_t thread_locals_above) {
    space.thread_locals_above = thread_locals_above;
    space.mappings.is_scratch = space.spans.is_scratch = space.excluded.is_scratch = true;
    space.knows_heap = malloc_is_glibcs();
    written_pages_open();
    if (!for_each_line("/proc/self/maps", add_mapping) || !space.mappings.size)
        return false;

    size_t own_count = 0;
    const struct address_range *own = pages_own_ranges(&own_count);
    for (size_t i = 0; i < own_count; i++)
        exclude(own[i].start, own[i].end);
    for (const struct module *module = modules_first(); module; module = module->next)
        exclude(module->start, module->end + -module->end % page_bytes());
    // This one was mapped while the list was being read, and may be in it.
    exclude((uintptr_t)space.mappings.data,
            (uintptr_t)space.mappings.data + space.mappings.capacity);

    const struct mapping *mappings = (const void *)space.mappings.data;
    for (size_t i = 0; i < space.mappings.size / sizeof *mappings; i++) {
        if (mappings[i].is_main_heap && space.knows_heap) {
            if (add_heap(glibc_heap_at(mappings[i].range, true)))
                continue;
            space.knows_heap = false;
        }
        if (mappings[i].is_anonymous)
            add_unless_excluded(without_thread_stack(&mappings[i]));
    }
    return !space.mappings.failed && !space.spans.failed && !space.excluded.failed;
}

void address_space_close(void) {
    const struct span *spans = (const void *)space.spans.data;
    for (size_t i = 0; i < space.spans.size / sizeof *spans; i++) {
        if (spans[i].page_chunks)
            munmap(spans[i].page_chunks, index_bytes(spans[i].range));
    }
    buffer_unmap(&space.mappings);
    buffer_unmap(&space.spans);
    buffer_unmap(&space.excluded);
    written_pages_close();
}

void address_space_add_to_filter(struct address_filter *filter) {
    const struct span *spans = (const void *)space.spans.data;
    for (size_t i = 0; i < space.spans.size / sizeof *spans; i++)
        address_filter_add(filter, spans[i].range);
}

bool address_space_knows_heap(void) {
    return space.knows_heap;
}

// The nearest chunk that starts at or before the address. Eight marks are looked at in one word.
static uintptr_t chunk_around(const struct span *heap, uintptr_t address) {
    const uint64_t start_bits = UINT64_MAX / UINT8_MAX * CHUNK_START;
    size_t grain = (address - heap->range.start) / CHUNK_ALIGNMENT;
    uint64_t wanted = start_bits >> CHAR_BIT * (sizeof wanted - 1 - grain % sizeof wanted);
    for (grain -= grain % sizeof wanted;; grain -= sizeof wanted, wanted = start_bits) {
        uint64_t marks = 0;
        memcpy(&marks, &heap->marks[grain], sizeof marks);
        if (marks & wanted) {
            grain += sizeof marks - 1 - (size_t)__builtin_clzll(marks & wanted) / CHAR_BIT;
            return heap->range.start + grain * CHUNK_ALIGNMENT;
        }
        if (grain % GRAINS_PER_PAGE == 0)
            return heap->page_chunks[grain / GRAINS_PER_PAGE];
    }
}

static bool find_in_heap(const struct span *heap, uintptr_t address, struct memory_block *block) {
    uintptr_t chunk = chunk_around(heap, address);
    // Only malloc's own lists point to a chunk's header.
    if (!chunk || address < chunk + CHUNK_HEADER_BYTES || !chunk_is_in_use(chunk, heap->range.end))
        return false;
    *block = (struct memory_block){
        .start = chunk + CHUNK_HEADER_BYTES,
        .end = chunk + chunk_size(chunk) + sizeof(size_t),
        .marks = &heap->marks[(chunk - heap->range.start) / CHUNK_ALIGNMENT],
        .is_from_malloc = true,
    };
    return true;
}

bool address_space_find_block(uintptr_t address, struct memory_block *block) {
    struct span *span = find_range(&space.spans, sizeof *span, address);
    if (!span || span->kind == SPAN_HEAP)
        return span && find_in_heap(span, address, block);
    bool is_chunk = span->kind == SPAN_MAPPED_CHUNK;
    *block = (struct memory_block){span->range.start + (is_chunk ? CHUNK_HEADER_BYTES : 0),
                                   span->range.end, &span->own_marks, is_chunk};
    return true;
}

struct address_range address_space_mapping_at(uintptr_t address) {
    const struct mapping *mapping = find_range(&space.mappings, sizeof *mapping, address);
    return mapping ? mapping->range : (struct address_range){0, 0};
}

struct page_walk {
    struct address_range range;
    range_visitor *visit;
};

static struct address_range overlap(struct address_range a, struct address_range b) {
    return (struct address_range){a.start > b.start ? a.start : b.start,
                                  a.end < b.end ? a.end : b.end};
}

static void visit_page(void *context, uintptr_t page) {
    const struct page_walk *walk = context;
    walk->visit(overlap(walk->range, (struct address_range){page, page + MIN_PAGE_BYTES}));
}

static void visit_part(struct address_range range, const struct mapping *mapping,
                       range_visitor *visit) {
    struct address_range part = overlap(range, mapping->range);
    if (part.start >= part.end)
        return;
    if (!mapping->is_of_file && part.end - part.start <= SMALL_RANGE_BYTES)
        visit(part);
    else
        for_each_written_page(part.start, part.end, visit_page, &(struct page_walk){part, visit});
}

void address_space_visit(struct address_range range, range_visitor *visit) {
    range.start += -range.start % sizeof(void *);
    range.end -= range.end % sizeof(void *);
    const struct mapping *mapping = find_range(&space.mappings, sizeof *mapping, range.start);
    if (mapping && mapping->range.end >= range.end) {
        visit_part(range, mapping, visit);
        return;
    }
    const struct mapping *mappings = (const void *)space.mappings.data;
    for (size_t i = 0; i < space.mappings.size / sizeof *mappings; i++)
        visit_part(range, &mappings[i], visit);
}
