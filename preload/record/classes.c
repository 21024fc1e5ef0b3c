#include "preload/record/classes.h"

#include "format/numbers.h"
#include "preload/options/options.h"
#include "preload/os/guard.h"
#include "preload/os/memory.h"
#include "preload/record/class_abi.h"
#include "preload/stacks/modules.h"
#include "preload/stacks/stack_cache.h"
#include "preload/support/lock_order.h"
#include "preload/writer/file.h"
#include "preload/writer/tables.h"

#include <stdlib.h>

struct class_info *_Atomic recent_classes[1 << RECENT_CLASS_BITS];

// Changed under the recorder's lock.
static struct word_map known_classes; // from a class's address to its class_info
static struct arena class_arena;
static struct buffer numbered_classes; // pointers to them, by `number`

// Stands in for a class that there was no memory to describe, or that of a zombie which is not
// found.
static struct class_info unknown_class = {
    .dealloc_class = &unknown_class, .words = (const uint8_t *)"", .description.name = "?"};

static size_t class_count(void) {
    return numbered_classes.size / sizeof(void *);
}

struct class_info *class_if_known(const void *cls) {
    return (struct class_info *)word_map_get(&known_classes, (uintptr_t)cls, 0);
}

// A runtime or key-value observing may give an object a subclass that no event has named.
struct class_info *class_of_object(struct peeker *peeker, const void *object) {
    enum { MAX_UNKNOWN_SUBCLASSES = 4 };
    uintptr_t cls = (uintptr_t)adapter->class_of(peeker, object);
    for (int i = 0; cls && i <= MAX_UNKNOWN_SUBCLASSES; i++) {
        struct class_info *info = class_if_known((const void *)cls);
        if (info)
            return info;
        cls = peek_or_zero(peeker, cls + offsetof(struct class_prefix, superclass));
    }
    return NULL;
}

// How many object pointers an ivar of this type encoding holds: one, or a C array of them.
static size_t pointers_in(const char *type) {
    size_t count = 1;
    while (*type == '[') {
        size_t length = 0;
        for (type++; *type >= '0' && *type <= '9'; type++)
            length = DECIMAL * length + (size_t)(*type - '0');
        count *= length;
    }
    return *type == '@' ? count : 0;
}

static void describe_words(struct class_info *info, uint8_t *words) {
    static const uint8_t by_ownership[] = {
        [TRACE_OWNERSHIP_UNKNOWN] = WORD_MANUAL,
        [TRACE_OWNERSHIP_STRONG] = WORD_STRONG,
        [TRACE_OWNERSHIP_WEAK] = WORD_NO_REFERENCE,
        [TRACE_OWNERSHIP_UNRETAINED] = WORD_UNRETAINED,
    };
    const struct class_description *description = &info->description;
    size_t count = description->instance_size / sizeof(void *);
    if (info->superclass) {
        size_t inherited = info->superclass->description.instance_size / sizeof(void *);
        memcpy(words, info->superclass->words, inherited < count ? inherited : count);
        info->first_manual_word = info->superclass->first_manual_word;
    }
    const struct module *module = module_at((uintptr_t)info->address);
    bool is_foundations = module && module->flags & TRACE_MODULE_RUNTIME;
    for (unsigned i = 0; i < description->ivar_count; i++) {
        const struct ivar_description *ivar = &description->ivars[i];
        size_t first = ivar->offset / sizeof(void *);
        size_t end = first + pointers_in(ivar->type);
        if (first < count && (ivar->type[0] == '#' || ivar->type[0] == ':')) // a Class or a SEL
            words[first] = WORD_NO_REFERENCE;
        for (size_t word = first; word < end && word < count; word++)
            words[word] = by_ownership[ivar->ownership];
        if (end > first && ivar->ownership == TRACE_OWNERSHIP_UNKNOWN && !is_foundations &&
            !info->first_manual_word)
            info->first_manual_word = first;
    }
    info->words = words;
}

// Describing a class calls malloc, so it is done before the lock is taken. Two threads may
// therefore describe the same class at once; the second to get here takes the first one's copy.
static struct class_info *add_class(const void *cls, const struct class_info *described) {
    RECORDER_LOCK_SCOPE();
    struct class_info *info = class_if_known(cls);
    if (info)
        return info;
    const struct class_description *description = &described->description;
    size_t size = sizeof *info + description->ivar_count * sizeof *description->ivars;
    info = arena_allocate(&class_arena, size + description->instance_size / sizeof(void *));
    if (info) {
        *info = *described;
        if (description->dealloc || !info->superclass)
            info->dealloc_class = info;
        info->number = (uint32_t)class_count();
        info->description.name = arena_copy_string(&class_arena, description->name);
        info->description.ivars = (struct ivar_description *)(info + 1);
        for (unsigned i = 0; i < description->ivar_count; i++) {
            struct ivar_description *ivar = &info->description.ivars[i];
            *ivar = description->ivars[i];
            ivar->name = arena_copy_string(&class_arena, ivar->name);
            ivar->type = arena_copy_string(&class_arena, ivar->type);
        }
        describe_words(info, (uint8_t *)info + size);
        buffer_append(&numbered_classes, &info, sizeof(void *));
    }
    if (info && !numbered_classes.failed &&
        word_map_put(&known_classes, (uintptr_t)cls, 0, (uintptr_t)info))
        return info;
    file_stop("out of memory");
    return &unknown_class;
}

static struct class_info *describe_and_add(const void *cls) {
    ASSERT_MAY_LOCK(LOCK_MALLOC);
    GUARD_SCOPE();
    struct class_info described = {.address = cls};
    adapter->describe_class(cls, &described.description);
    described.is_traced = options_trace_class(described.description.name);
    if (described.description.superclass) {
        described.superclass = class_info_of(described.description.superclass);
        described.dealloc_class = described.superclass->dealloc_class;
        described.description.flags |= described.superclass->description.flags;
    }
    struct class_info *info = add_class(cls, &described);
    free(described.description.ivars);
    return info;
}

struct class_info *class_info_slow(const void *cls) {
    if (!cls)
        return &unknown_class;
    struct class_info *info = class_if_known(cls);
    if (!info)
        info = describe_and_add(cls);
    atomic_store_explicit(recent_class_slot(cls), info, memory_order_release);
    return info;
}

static uint32_t class_id_no_lock(struct class_info *info) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (!info || info->id)
        return info ? info->id : 0;
    const struct class_description *description = &info->description;
    uint32_t superclass_id = class_id_no_lock(info->superclass);
    const struct module *class_module = module_at((uintptr_t)info->address);
    const struct module *module = module_at((uintptr_t)description->dealloc);
    uint32_t dealloc_frame = module && !(module->flags & TRACE_MODULE_RUNTIME)
                                 ? stack_function_frame(description->dealloc)
                                 : 0;
    table_put_number(superclass_id);
    table_put_number(description->instance_size);
    table_put_number(description->flags);
    table_put_string(description->name);
    table_put_number(description->ivar_count);
    for (unsigned i = 0; i < description->ivar_count; i++) {
        table_put_number(description->ivars[i].offset);
        table_put_number(description->ivars[i].ownership);
        table_put_string(description->ivars[i].name);
        table_put_string(description->ivars[i].type);
    }
    table_put_number(class_module ? class_module->id : 0);
    table_put_number(dealloc_frame);
    info->id = table_commit(TRACE_RECORD_CLASS);
    return info->id;
}

uint32_t class_id_slow(struct class_info *info) {
    RECORDER_LOCK_SCOPE();
    return class_id_no_lock(info);
}

void classes_write_all_no_lock(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    struct class_info **classes = (void *)numbered_classes.data;
    for (size_t i = 0; i < class_count(); i++)
        class_id_no_lock(classes[i]);
}

struct class_info *class_by_number(uint32_t number) {
    RECORDER_LOCK_SCOPE();
    struct class_info **classes = (void *)numbered_classes.data;
    return number < class_count() ? classes[number] : &unknown_class;
}

const struct ivar_description *class_find_ivar(const struct class_info *info, const char *name) {
    for (; info; info = info->superclass) {
        for (unsigned i = 0; i < info->description.ivar_count; i++) {
            if (strcmp(info->description.ivars[i].name, name) == 0)
                return &info->description.ivars[i];
        }
    }
    return NULL;
}

void class_forget(const void *cls) {
    RECORDER_LOCK_SCOPE();
    *recent_class_slot(cls) = NULL;
    if (class_if_known(cls))
        word_map_put(&known_classes, (uintptr_t)cls, 0, 0);
}

void classes_reset_in_child(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    struct class_info **classes = (void *)numbered_classes.data;
    for (size_t i = 0; i < class_count(); i++)
        classes[i]->id = 0;
    unknown_class.id = 0;
}
