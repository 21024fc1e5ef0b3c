// The classes that events have named. The adapter describes a class at its first event, and the
// description is written to the trace when an event first needs its id.
//
// Lookups take no lock; additions take the recorder's. A class_info is filled in before a pointer
// to it is stored with release order, and readers load that pointer with acquire order.
#ifndef ARCTRACE_RECORD_CLASSES_H
#define ARCTRACE_RECORD_CLASSES_H

#include "format/numbers.h"
#include "preload/record/adapter.h"

#include <stdatomic.h>

// What a word of an instance holds.
enum word_kind {
    WORD_ANYTHING,
    WORD_NO_REFERENCE, // the isa, a class, a selector, or a weak ivar
    WORD_STRONG,
    WORD_MANUAL, // an object, in code that was compiled without ARC
    WORD_UNRETAINED,
};

// The shim's own copy, which outlives the class and is never changed, but for `id`.
struct class_info {
    _Atomic uint32_t id; // in the current file, or 0; stored after its record, with release order
    uint32_t number;     // unlike `id`, it stays the same in a child of fork
    bool is_traced;      // it passes ARCTRACE_CLASSES
    const void *address;
    struct class_info *superclass;
    struct class_info *dealloc_class; // whose -dealloc an instance runs first
    const uint8_t *words;             // an enum word_kind for each word of `instance_size`
    // The index of its first WORD_MANUAL, leaving out those of Foundation's classes; or 0 if it has
    // none.
    size_t first_manual_word;
    struct class_description description;
};

// A direct-mapped cache in front of the table of all classes. Threads may overwrite one another's
// entries, which costs only a miss.
enum { RECENT_CLASS_BITS = 12 };
extern INTERNAL struct class_info *_Atomic recent_classes[1 << RECENT_CLASS_BITS];

ALWAYS_INLINE struct class_info *_Atomic *recent_class_slot(const void *cls) {
    return &recent_classes[(uintptr_t)cls * HASH_MULTIPLIER >> (WORD_BITS - RECENT_CLASS_BITS)];
}

struct class_info *class_info_slow(const void *cls);
uint32_t class_id_slow(struct class_info *info);

// NULL if no event has named it. Any word may be asked about.
struct class_info *class_if_known(const void *cls);

// The nearest known class of an object whose memory is not to be trusted, or NULL.
struct class_info *class_of_object(struct peeker *peeker, const void *object);

ALWAYS_INLINE struct class_info *class_info_of(const void *cls) {
    struct class_info *info = atomic_load_explicit(recent_class_slot(cls), memory_order_acquire);
    return LIKELY(info && info->address == cls) ? info : class_info_slow(cls);
}

ALWAYS_INLINE uint32_t class_id(struct class_info *info) {
    uint32_t id = atomic_load_explicit(&info->id, memory_order_acquire);
    return LIKELY(id) ? id : class_id_slow(info);
}

// Gives every class an id, so that a snapshot need write no record of one.
void classes_write_all_no_lock(void);

struct class_info *class_by_number(uint32_t number);

// An ivar of the class or of an ancestor, or NULL.
const struct ivar_description *class_find_ivar(const struct class_info *info, const char *name);

// The class is being disposed of, and another may come to have its address.
void class_forget(const void *cls);

void classes_reset_in_child(void);

#endif
