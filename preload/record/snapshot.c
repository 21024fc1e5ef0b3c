#include "preload/record/snapshot.h"

#include "preload/os/guard.h"
#include "preload/os/memory.h"
#include "preload/record/block_abi.h"
#include "preload/record/collections.h"
#include "preload/record/recorder.h"
#include "preload/record/tables.h"
#include "preload/stacks/stack_cache.h"

#include <link.h>

enum { MAX_CAPTURE_BYTES = 1 << 16 };

struct reference {
    enum trace_reference kind;
    uintptr_t place;
    const void *target;
};

struct holder {
    const void *address;
    uint32_t class_id;
    size_t count;
    unsigned flags;
    uint32_t function_frame;
};

// Used by the one thread that runs the exit handlers.
static struct {
    struct peeker peeker;
    struct buffer references; // of the holder in hand
    struct buffer byrefs;     // those that blocks have led to
    struct word_map seen_byrefs;
} snapshot;

static bool is_live(const void *word) {
    return shadow_state(word) == SHADOW_LIVE;
}

static void mark_words(void *unused, uintptr_t page) {
    (void)unused;
    const void *const *words = (const void *const *)page;
    for (size_t i = 0; i < PAGE_BYTES / sizeof(void *); i++) {
        const void *word = words[i];
        // The object is not locked. If its holder overwrites the mark, a hint is all that is lost.
        if (is_live(word))
            atomic_fetch_or(shadow_of(word), SHADOW_MARKED);
    }
}

static int mark_globals(struct dl_phdr_info *module, size_t size, void *unused) {
    (void)size;
    for (int i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        uintptr_t start = module->dlpi_addr + segment->p_vaddr;
        bool is_ours = (uintptr_t)&snapshot - start < segment->p_memsz;
        if (segment->p_type == PT_LOAD && segment->p_flags & PF_W && !is_ours)
            for_each_resident_page(start, start + segment->p_memsz, mark_words, unused);
    }
    return 0;
}

static void add_reference(enum trace_reference kind, uintptr_t place, const void *target) {
    if (kind == TRACE_REFERENCE_BYREF || is_live(target))
        buffer_append(&snapshot.references, &(struct reference){kind, place, target},
                      sizeof(struct reference));
}

static const void *word_at(const void *holder, size_t offset) {
    return (const void *)peek_or_zero(&snapshot.peeker, (uintptr_t)holder + offset);
}

// How many object pointers an ivar of this type encoding holds: one, or a C array of them.
static size_t pointers_in(const char *type) {
    size_t count = 1;
    while (*type == '[') {
        size_t length = 0;
        for (type++; *type >= '0' && *type <= '9'; type++)
            length = 10 * length + (size_t)(*type - '0');
        count *= length;
    }
    return *type == '@' ? count : 0;
}

static void add_ivars(const void *object, const struct class_info *info) {
    for (; info; info = info->superclass) {
        for (unsigned i = 0; i < info->description.ivar_count; i++) {
            const struct ivar_description *ivar = &info->description.ivars[i];
            if (ivar->ownership == TRACE_OWNERSHIP_WEAK ||
                ivar->ownership == TRACE_OWNERSHIP_UNRETAINED)
                continue;
            enum trace_reference kind = ivar->ownership == TRACE_OWNERSHIP_STRONG
                                            ? TRACE_REFERENCE_STRONG_IVAR
                                            : TRACE_REFERENCE_IVAR;
            size_t end = ivar->offset + pointers_in(ivar->type) * sizeof(void *);
            for (size_t offset = ivar->offset; offset < end; offset += sizeof(void *))
                add_reference(kind, offset, word_at(object, offset));
        }
    }
}

// A __block variable's cell on the heap is the one thing that points to itself in its second word.
static bool is_byref(const void *word) {
    return adapter->count_of_byref && word && (uintptr_t)word % sizeof word == 0 &&
           word_at(word, offsetof(struct block_byref, forwarding)) == word &&
           word_at(word, offsetof(struct block_byref, flags));
}

// The ABI does not say which captures are objects, so every word is a candidate.
static void add_captures(const void *holder, size_t start, size_t end, bool may_hold_byrefs) {
    for (size_t offset = start; offset + sizeof(void *) <= end && offset < MAX_CAPTURE_BYTES;
         offset += sizeof(void *)) {
        const void *word = word_at(holder, offset);
        if (!may_hold_byrefs || is_live(word) || !is_byref(word)) {
            add_reference(TRACE_REFERENCE_CAPTURE, offset, word);
            continue;
        }
        add_reference(TRACE_REFERENCE_BYREF, offset, word);
        if (!word_map_get(&snapshot.seen_byrefs, (uintptr_t)word, 0) &&
            word_map_put(&snapshot.seen_byrefs, (uintptr_t)word, 0, 1))
            buffer_append(&snapshot.byrefs, &word, sizeof word);
    }
}

static void write_holder(const struct holder *holder) {
    const struct reference *references = (const void *)snapshot.references.data;
    size_t count = snapshot.references.size / sizeof *references;
    RECORDER_LOCK_SCOPE();
    table_put_number((uintptr_t)holder->address);
    table_put_number(holder->class_id);
    table_put_number(holder->count);
    table_put_number(holder->flags);
    table_put_number(holder->function_frame);
    table_put_number(count);
    for (size_t i = 0; i < count; i++) {
        table_put_number(references[i].kind);
        table_put_number(references[i].place);
        table_put_number((uintptr_t)references[i].target);
    }
    table_commit(TRACE_RECORD_HOLDER);
}

static void visit_object(const void *object) {
    OBJECT_SCOPE(object);
    struct class_info *info = is_live(object) && word_at(object, 0)
                                  ? class_if_known(adapter->class_of(&snapshot.peeker, object))
                                  : NULL;
    if (!info || !info->is_traced)
        return;
    buffer_clear(&snapshot.references);
    const struct block *block = info->description.flags & TRACE_CLASS_BLOCK ? object : NULL;
    if (!block) {
        add_ivars(object, info);
        collection_visit(&snapshot.peeker, object, info, add_reference);
    } else if (block->flags & BLOCK_HAS_HELPERS) {
        // The descriptor is gone if the block's code was unloaded.
        size_t size = (size_t)word_at(block->descriptor, offsetof(struct block_descriptor, size));
        add_captures(block, sizeof *block, size, true);
    }
    if (adapter->visit_associations)
        adapter->visit_associations(object, add_reference);
    if (snapshot.references.size == 0)
        return;
    write_holder(&(struct holder){
        .address = object,
        .class_id = class_id(info),
        .count = adapter->count_of(object),
        .flags = shadow_bits(shadow_of(object)) & SHADOW_MARKED ? TRACE_HOLDER_IN_GLOBAL : 0,
        .function_frame = block ? stack_function_frame(block->function) : 0,
    });
}

static void visit_byref(const struct block_byref *byref) {
    buffer_clear(&snapshot.references);
    if (is_byref(byref) && (byref->flags & BYREF_LAYOUT_MASK) == BYREF_LAYOUT_STRONG)
        add_captures(byref, sizeof *byref, byref->size, false);
    if (snapshot.references.size)
        write_holder(&(struct holder){.address = byref,
                                      .count = adapter->count_of_byref(byref),
                                      .flags = TRACE_HOLDER_BYREF});
}

static void begin(void) {
    RECORDER_LOCK_SCOPE();
    table_put_number(clock_ticks());
    table_commit(TRACE_RECORD_SNAPSHOT);
    dl_iterate_phdr(mark_globals, NULL);
}

void snapshot_take(void) {
    begin();
    shadow_for_each_live(visit_object);
    const struct block_byref *const *byrefs = (const void *)snapshot.byrefs.data;
    for (size_t i = 0; i < snapshot.byrefs.size / sizeof(void *); i++)
        visit_byref(byrefs[i]);
    RECORDER_LOCK_SCOPE();
    table_commit(TRACE_RECORD_SNAPSHOT_END);
}
