#include "preload/adapters/adapters.h"

#include "preload/adapters/collection_methods.h"
#include "preload/adapters/disabled_pools.h"
#include "preload/adapters/libobjc2/libobjc2.h"
#include "preload/adapters/libobjc2/side_table.h"
#include "preload/adapters/zombie_class.h"

struct ivar {
    const char *name, *type;
    const int *offset;
    uint32_t size;
    uint32_t flags; // the low two bits are the ownership
};

static const struct hook_set *const hook_sets[] = {
    &libobjc2_counting_hooks, &libobjc2_object_hooks,      &libobjc2_pool_hooks,  &weak_hooks,
    &libobjc2_variable_hooks, &libobjc2_association_hooks, &libobjc2_block_hooks,
};

static enum trace_ownership ownership_of(const void *ivar) {
    static const enum trace_ownership ownerships[] = {TRACE_OWNERSHIP_UNKNOWN,
                                                      TRACE_OWNERSHIP_STRONG, TRACE_OWNERSHIP_WEAK,
                                                      TRACE_OWNERSHIP_UNRETAINED};
    return ownerships[((const struct ivar *)ivar)->flags % COUNT_OF(ownerships)];
}

static void describe_class(const void *cls, struct class_description *description) {
    const struct libobjc2_class *known = cls;
    // The block classes are only placeholders until Foundation makes them whole.
    if (cls == libobjc2_heap_block_class)
        *description =
            (struct class_description){.name = known->name ? known->name : "_NSConcreteMallocBlock",
                                       .flags = TRACE_CLASS_BLOCK};
    else
        objc_describe_class(cls, description, ownership_of);
}

static const void *class_of(struct peeker *peeker, const void *object) {
    uintptr_t cls = peek_or_zero(peeker, (uintptr_t)object);
    if (peek_or_zero(peeker, cls + offsetof(struct libobjc2_class, flags)) & CLASS_HIDDEN)
        cls = peek_or_zero(peeker, cls + offsetof(struct libobjc2_class, superclass));
    return (const void *)cls;
}

static const struct adapter libobjc2_adapter = {
    .name = "libobjc2",
    .features =
        TRACE_HAS_WEAK | TRACE_HAS_ASSOCIATIONS | TRACE_HAS_BLOCKS | TRACE_HAS_STRONG_VARIABLES,
    .describe_class = describe_class,
    .free_zombie = libobjc2_free_zombie,
    .class_of = class_of,
    .count_of = libobjc2_count,
    .count_of_byref = libobjc2_byref_count,
    .visit_associations = side_table_visit_associations,
    .visit_pooled = libobjc2_visit_pooled,
};

static bool retains_inline(id object) {
    return class_flags_of(object) & CLASS_COUNTED_BY_RUNTIME || is_heap_block(object);
}

static const struct weak_runtime weak_runtime = {
    .subject_of = libobjc2_subject,
    .autorelease = libobjc2_autorelease,
    .retains_inline = retains_inline,
    .record_inline_retain = libobjc2_record_inline_retain,
};

static void (*set_property)(id self, SEL selector, id value, ptrdiff_t offset);

// Makes libobjc2 call its own objc_retain, from another of its files.
static void set_property_to_nil(void) {
    id property = NULL;
    set_property((id)&property, NULL, NULL, 0);
}

static bool attach(void *runtime) {
    static const struct binding setter = {.name = "objc_setProperty_atomic",
                                          .original = &set_property};
    // Built with another library's blocks, which are counted in another way, it is traced without
    // them. They are the last set.
    bool has_own_blocks = library_at(library_symbol(runtime, "_Block_copy")) == runtime;
    size_t set_count = COUNT_OF(hook_sets) - !has_own_blocks;

    if (!hook_sets_resolve(runtime, hook_sets, set_count) || !hooks_resolve(runtime, &setter, 1) ||
        !zombie_class_start(runtime) || !libobjc2_pools_start() ||
        !objc_api_start(runtime, &libobjc2_adapter))
        return false;
    side_table_start();
    weak_hooks_start(&weak_runtime);
    bool binds_locally = !import_is_used((void *)set_property, "objc_retain", set_property_to_nil);
    return hook_sets_install(runtime, hook_sets, set_count, binds_locally);
}

static void adopt_method(const struct method_name *name, IMP *function) {
    collection_methods_adopt(name, function);
    disabled_pools_adopt(name, function);
    libobjc2_pools_adopt(name, function);
    libobjc2_pointer_array_adopt(name, function);
}

void libobjc2_will_load(void *runtime, const void *image) {
    static bool was_tried;
    static bool is_attached;
    if (!was_tried && !adapter)
        is_attached = attach(runtime);
    was_tried = true;
    if (!is_attached)
        return;
    image_read_clang(image, adopt_method);
    libobjc2_pools_check_foundation();
}
