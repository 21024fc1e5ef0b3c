#include "preload/adapters/adapters.h"

#include "preload/adapters/collection_methods.h"
#include "preload/adapters/disabled_pools.h"
#include "preload/adapters/gnustep_base.h"
#include "preload/adapters/libobjc2/libobjc2.h"
#include "preload/adapters/pool_stack.h"
#include "preload/adapters/setters.h"
#include "preload/adapters/zombie_class.h"
#include "preload/record/block_abi.h"
#include "preload/session/session.h"
#include "preload/snapshot/scan.h"

struct ivar {
    const char *name, *type;
    const int *offset;
    uint32_t size;
    uint32_t flags; // the low two bits are the ownership
};

// Alone, these do just what the runtime does. The others go in only if these are reached, so that a
// program that is refused runs as it would untraced.
static const struct hook_set *const counting_hooks = &libobjc2_counting_hooks;
static const struct hook_set *const hook_sets[] = {
    &libobjc2_object_hooks, &libobjc2_pool_hooks, &weak_hooks,       &libobjc2_variable_hooks,
    &setter_hooks,          &association_hooks,   &heap_block_hooks,
};

static enum trace_ownership ownership_of(const void *ivar) {
    static const enum trace_ownership ownerships[] = {TRACE_OWNERSHIP_UNKNOWN,
                                                      TRACE_OWNERSHIP_STRONG, TRACE_OWNERSHIP_WEAK,
                                                      TRACE_OWNERSHIP_UNRETAINED};
    return ownerships[((const struct ivar *)ivar)->flags % COUNT_OF(ownerships)];
}

static void describe_class(const void *cls, struct class_description *description) {
    if (cls == heap_block_class)
        heap_block_describe(description);
    else
        objc_describe_class(cls, description, ownership_of);
}

static bool is_hidden(struct peeker *peeker, uintptr_t cls) {
    return peek_or_zero(peeker, cls + offsetof(struct class_prefix, flags)) & CLASS_HIDDEN;
}

static const void *class_of(struct peeker *peeker, const void *object) {
    uintptr_t cls = peek_or_zero(peeker, (uintptr_t)object);
    if (is_hidden(peeker, cls))
        cls = peek_or_zero(peeker, cls + offsetof(struct class_prefix, superclass));
    return (const void *)cls;
}

// libobjc2 keeps an object's associations in a hidden class of that object's own, to which the real
// class leads. If that memory were scanned, a global of the program would seem to own a value that
// was associated with OBJC_ASSOCIATION_ASSIGN.
static void skip_hidden_class(const void *host, const void *key, const void *value) {
    (void)key;
    (void)value;
    struct peeker peeker = {0};
    uintptr_t cls = peek_or_zero(&peeker, (uintptr_t)host);
    if (is_hidden(&peeker, cls))
        scan_skip_block(cls);
}

static void visit_associations(association_visitor *visit) {
    side_table_visit_assigned(skip_hidden_class);
    side_table_visit_associations(visit);
}

static const struct adapter libobjc2_adapter = {
    .name = "libobjc2",
    .features =
        TRACE_HAS_WEAK | TRACE_HAS_ASSOCIATIONS | TRACE_HAS_BLOCKS | TRACE_HAS_STRONG_VARIABLES,
    .foundation = &gnustep_base,
    .describe_class = describe_class,
    .free_zombie = libobjc2_free_zombie,
    .class_of = class_of,
    .count_of = libobjc2_count,
    .count_of_byref = heap_byref_count,
    .visit_associations = visit_associations,
    .visit_pooled = pool_stack_visit,
};

static bool retains_inline(id object) {
    return class_flags_of(object) & CLASS_COUNTED_BY_RUNTIME || is_heap_block(object);
}

static const struct weak_runtime weak_runtime = {
    .autorelease = libobjc2_autorelease,
    .retains_inline = retains_inline,
    .record_inline_retain = libobjc2_record_inline_retain,
};

enum { BYREF_COUNT_MASK = 0xffffff };

static BOOL (*delete_weak_references)(id object);

static void clear_weak_variables(id block) {
    delete_weak_references(block);
}

static const struct block_runtime block_runtime = {
    .count_offset = offsetof(struct block, reserved),
    .count_mask = UINT32_MAX,
    .byref_count_mask = BYREF_COUNT_MASK,
    .clear_weak_variables = clear_weak_variables,
};

static void (*set_property)(id self, SEL selector, id value, ptrdiff_t offset);

// Makes libobjc2 call its own objc_retain, from another of its files.
static void set_property_to(id value) {
    id property = NULL;
    set_property((id)&property, NULL, value, 0);
}

static void set_property_to_nil(void) {
    set_property_to(NULL);
}

// Link-time optimisation copies the counting and the autorelease into callers that have no hook.
static bool hooks_are_reached(void) {
    if (libobjc2_reaches_retain(set_property_to))
        return true;
    session_refuse("this libobjc2 counts where no hook can see, as one built with -flto does");
    return false;
}

static bool attach(void *runtime) {
    static const struct binding functions[] = {
        {.name = "objc_setProperty_atomic", .original = &set_property},
        {.name = "objc_delete_weak_refs", .original = &delete_weak_references},
    };
    // Built with another library's blocks, which are counted in another way, it is traced without
    // them. They are the last set.
    bool has_own_blocks = library_at(library_symbol(runtime, "_Block_copy")) == runtime;
    size_t set_count = COUNT_OF(hook_sets) - !has_own_blocks;

    if (!hook_sets_resolve(runtime, &counting_hooks, 1) ||
        !hook_sets_resolve(runtime, hook_sets, set_count) ||
        !hooks_resolve(runtime, functions, COUNT_OF(functions)) || !zombie_class_start(runtime) ||
        !libobjc2_pools_start() || !objc_api_start(runtime, &libobjc2_adapter))
        return false;
    subject_of_value = libobjc2_subject;
    heap_blocks_start(&block_runtime);
    side_table_start();
    weak_hooks_start(&weak_runtime);
    bool binds_locally = !import_is_used((void *)set_property, "objc_retain", set_property_to_nil);
    return hook_sets_install(runtime, &counting_hooks, 1, binds_locally) && hooks_are_reached() &&
           hook_sets_install(runtime, hook_sets, set_count, binds_locally);
}

static void hook_method(const struct method_name *name, IMP *function) {
    collection_methods_hook_method(name, function);
    disabled_pools_hook_method(name, function);
    libobjc2_pools_hook_method(name, function);
    libobjc2_pointer_array_hook_method(name, function);
}

void libobjc2_will_load(void *runtime, const void *tables) {
    static bool was_tried;
    static bool is_attached;
    if (!was_tried && !adapter)
        is_attached = attach(runtime);
    was_tried = true;
    if (!is_attached)
        return;
    class_tables_read_clang(tables, hook_method);
    libobjc2_pools_check_foundation();
}

// libobjc2 takes gcc's tables too, but then it does the counting, in a way not followed here.
void libobjc2_will_load_old_abi(void *runtime, const void *tables) {
    if (library_at(tables) != runtime)
        session_refuse("some code was compiled for an old ABI of libobjc2; build it with clang and "
                       "-fobjc-runtime=gnustep-2.0");
}
