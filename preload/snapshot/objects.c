// Lists the objects, heap blocks and __block variables of a snapshot.
#include "format/numbers.h"
#include "preload/record/births.h"
#include "preload/record/block_abi.h"
#include "preload/snapshot/address_space.h"
#include "preload/snapshot/scan.h"
#include "preload/stacks/frames.h"
#include "preload/support/lock_order.h"

enum { MAX_BYREF_BYTES = 1 << 16, LAYOUT_CACHE_SIZE = 1024 };

// Used under the recorder's lock.
static struct {
    struct peeker peeker;
    struct buffer byrefs; // the __block variables of the block that is being listed
    unsigned flags;       // enum trace_snapshot_flag
    struct cached_layout {
        const struct class_info *info;
        struct known_layout layout;
    } layouts[LAYOUT_CACHE_SIZE];
} objects;

static uintptr_t word_at(uintptr_t holder, size_t offset) {
    return peek_or_zero(&objects.peeker, holder + offset);
}

// The object may have been freed behind the runtime's back, with a whole zone.
static bool is_readable(uintptr_t start, size_t size) {
    struct peeker *peeker = &objects.peeker;
    if (start < peeker->trusted_start || start + size > peeker->trusted_end) {
        struct address_range mapping = address_space_mapping_at(start);
        peeker->trusted_start = mapping.start;
        peeker->trusted_end = mapping.end;
    }
    uintptr_t word = 0;
    for (size_t offset = 0; offset < size; offset += MIN_PAGE_BYTES) {
        if (!peek(peeker, start + offset, &word))
            return false;
    }
    return peek(peeker, start + size - sizeof word, &word);
}

static const struct known_layout *layout_of(const struct class_info *info) {
    struct cached_layout *cached = &objects.layouts[info->number % LAYOUT_CACHE_SIZE];
    if (cached->info != info)
        *cached = (struct cached_layout){info, known_layout_of(info)};
    return &cached->layout;
}

static void scan_ivars(const uintptr_t *words, const struct class_info *info, size_t start,
                       size_t end) {
    static const enum trace_reference kinds[] = {
        [WORD_ANYTHING] = TRACE_REFERENCE_WORD,
        [WORD_STRONG] = TRACE_REFERENCE_STRONG_IVAR,
        [WORD_MANUAL] = TRACE_REFERENCE_IVAR,
        [WORD_UNRETAINED] = TRACE_REFERENCE_UNRETAINED,
    };
    size_t described = info->description.instance_size / sizeof *words;
    for (size_t i = start / sizeof *words; i < end / sizeof *words; i++) {
        enum word_kind kind = i < described ? info->words[i] : WORD_ANYTHING;
        if (kind != WORD_NO_REFERENCE)
            scan_word(kinds[kind], i * sizeof *words, words[i]);
    }
}

static void scan_instance(struct holder *holder, const struct class_info *info) {
    const uintptr_t *words = (const uintptr_t *)holder->address;
    const struct known_layout *layout = layout_of(info);
    size_t size = holder->size;
    const struct known_class *known = layout->known;
    if (known && layout->size <= size)
        holder->flags |=
            known->flags | (known->flags_of ? known->flags_of((const char *)words, layout) : 0);
    if (!known || !known->visit_owned) {
        scan_ivars(words, info, sizeof *words, size);
        return;
    }
    // Its storage has stale words beside the elements, so only a subclass's ivars are scanned.
    holder->size += known->visit_owned(&objects.peeker, holder->address, layout, scan_word);
    size_t declared = info->description.instance_size;
    scan_ivars(words, info, layout->size, declared < size ? declared : size);
}

// A __block variable's box on the heap is known by its second word, which points to the box itself.
// An empty circular list does that too, but in its first word as well.
static bool is_byref(uintptr_t word) {
    if (!adapter->count_of_byref || !word || word % sizeof word != 0 ||
        word_at(word, offsetof(struct block_byref, forwarding)) != word || word_at(word, 0) == word)
        return false;
    size_t size = high_half(word_at(word, offsetof(struct block_byref, flags)));
    return size > offsetof(struct block_byref, helpers) && size <= MAX_BYREF_BYTES &&
           is_readable(word, size);
}

// The ABI does not say which captures are objects, so every word is a candidate.
static void scan_captures(struct holder *holder) {
    const struct block *block = (const struct block *)holder->address;
    const struct frame *function = frame_if_known((uintptr_t)block->function, true);
    holder->function_frame = function ? function->id : 0;
    bool may_own = block->flags & BLOCK_HAS_HELPERS;
    for (size_t offset = sizeof *block; offset + sizeof(void *) <= holder->size;
         offset += sizeof(void *)) {
        uintptr_t word = word_at(holder->address, offset);
        if (may_own && shadow_state((const void *)word) == SHADOW_UNKNOWN && is_byref(word)) {
            output_reference(TRACE_REFERENCE_BYREF, offset, word);
            buffer_append(&objects.byrefs, &word, sizeof word);
            scan_skip_block(word);
        } else {
            scan_word(may_own ? TRACE_REFERENCE_CAPTURE : TRACE_REFERENCE_WORD, offset, word);
        }
    }
}

// A box that several blocks share is listed after each, and a reader takes the first.
static void list_byref(const struct block_byref *byref) {
    bool is_strong = (byref->flags & BYREF_LAYOUT_MASK) == BYREF_LAYOUT_STRONG;
    for (size_t offset = offsetof(struct block_byref, helpers);
         offset + sizeof(void *) <= byref->size; offset += sizeof(void *))
        scan_word(is_strong ? TRACE_REFERENCE_CAPTURE : TRACE_REFERENCE_WORD, offset,
                  word_at((uintptr_t)byref, offset));
    output_holder(&(struct holder){.address = (uintptr_t)byref,
                                   .count = adapter->count_of_byref(byref),
                                   .flags = TRACE_HOLDER_BYREF,
                                   .size = byref->size});
}

static void list_object(const void *object) {
    scan_note_object((uintptr_t)object);
    struct birth birth = birth_of(object);
    uintptr_t address = (uintptr_t)object;
    const struct class_info *info = is_readable(address, birth.size) && word_at(address, 0)
                                        ? class_of_object(&objects.peeker, object)
                                        : NULL;
    if (!info)
        return;
    struct holder holder = {
        .address = address, .class_id = info->id, .size = birth.size, .birth_stack = birth.stack};
    unsigned bits = shadow_bits(shadow_of(object));
    if ((bits & SHADOW_STATE) == SHADOW_DYING) {
        holder.flags = TRACE_HOLDER_DYING;
    } else {
        holder.count = adapter->count_of(object);
        holder.flags = bits & SHADOW_EXPECTED_FREED ? TRACE_HOLDER_EXPECTED_FREED : 0;
        holder.flags |= bits & SHADOW_KEPT ? TRACE_HOLDER_KEPT : 0;
        objects.flags |= bits & SHADOW_EXPECTED_FREED ? TRACE_SNAPSHOT_HAS_EXPECTED : 0;
    }
    if (info->description.flags & TRACE_CLASS_BLOCK && birth.size >= sizeof(struct block))
        scan_captures(&holder);
    else
        scan_instance(&holder, info);
    output_holder(&holder);

    const struct block_byref *const *byrefs = (const void *)objects.byrefs.data;
    for (size_t i = 0; i < objects.byrefs.size / sizeof(void *); i++)
        list_byref(byrefs[i]);
    buffer_clear(&objects.byrefs);
}

static void list_association(const void *host, const void *key, const void *value) {
    scan_word(TRACE_REFERENCE_ASSOCIATION, (uintptr_t)key, (uintptr_t)value);
    output_holder(&(struct holder){.address = (uintptr_t)host, .flags = TRACE_HOLDER_CONTINUED});
}

unsigned scan_objects(const struct scan_request *request) {
    ASSERT_LOCKED(LOCK_RECORDER);
    objects.peeker = (struct peeker){0};
    objects.byrefs.is_scratch = true;
    objects.flags = 0;
    shadow_for_each_live(list_object);
    for (size_t i = 0; i < request->dead_count; i++)
        output_holder(&(struct holder){.address = request->dead[i].address,
                                       .class_id = request->dead[i].class_id,
                                       .flags = TRACE_HOLDER_DEAD});
    if (adapter->visit_associations)
        adapter->visit_associations(list_association);
    buffer_unmap(&objects.byrefs);
    return objects.flags;
}
