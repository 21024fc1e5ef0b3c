#include "preload/adapters/adapters.h"

#include "preload/adapters/associations.h"
#include "preload/adapters/collection_methods.h"
#include "preload/adapters/objfw/objfw.h"
#include "preload/adapters/pool_stack.h"
#include "preload/adapters/setters.h"
#include "preload/os/guard.h"
#include "preload/record/block_abi.h"
#include "preload/session/session.h"
#include "preload/stacks/modules.h"
#include "preload/writer/file.h"

enum { BLOCK_COUNT_MASK = 0xffff };

static const struct adapter objfw_adapter = {
    .name = "objfw",
    .features = TRACE_HAS_WEAK | TRACE_HAS_ASSOCIATIONS | TRACE_HAS_STRONG_VARIABLES,
    .foundation = &objfw_framework,
    .describe_class = objfw_describe_class,
    .free_zombie = objfw_free_zombie,
    .class_of = peek_isa,
    .count_of = objfw_count,
    .count_of_byref = heap_byref_count,
    .visit_associations = side_table_visit_associations,
    .visit_pooled = pool_stack_visit,
};

static const struct weak_runtime weak_runtime = {.holds_addresses = true, .accepts_dying = true};

static id (*retain)(id object);

static void retain_directly(id object) {
    retain(object);
}

// Makes the runtime call its own _objc_rootRetain, from another of its files.
static void retain_probe(void) {
    objfw_reaches_hook(retain_directly);
}

static void retain_by_hook(id object) {
    objfw_retain(object);
}

static void autorelease_by_hook(id object) {
    objfw_autorelease(object);
}

// Link-time optimisation would copy the counting into its callers, where no hook can follow.
static bool hooks_are_reached(void) {
    if (objfw_reaches_hook(retain_by_hook) && objfw_reaches_hook(objfw_release) &&
        objfw_reaches_hook(autorelease_by_hook))
        return true;
    session_refuse("this ObjFW runtime counts where no hook can see, as one built with -flto does");
    return false;
}

static bool attach(void *runtime) {
    // Alone, these do just what the runtime does. The others go in only if these are reached, so
    // that a program that is refused runs as it would untraced.
    static const struct hook_set *const roots[] = {&objfw_counting_hooks, &objfw_autorelease_hooks};
    static const struct hook_set *const others[] = {
        &objfw_arc_hooks,  &objfw_object_hooks, &objfw_pool_hooks,
        &objfw_weak_hooks, &setter_hooks,       &association_hooks,
    };
    static const struct binding function = {.name = "objc_retain", .original = &retain};
    if (!library_symbol(runtime, "_objc_rootRetain")) {
        session_refuse("this ObjFW is older than 1.4, and its runtime does not do the counting");
        return false;
    }
    if (!hook_sets_resolve(runtime, roots, COUNT_OF(roots)) ||
        !hook_sets_resolve(runtime, others, COUNT_OF(others)) ||
        !hooks_resolve(runtime, &function, 1) || !pool_stacks_start(NULL) ||
        !objc_api_start(runtime, &objfw_adapter) || !objfw_layout_learn(runtime))
        return false;
    subject_of_value = objfw_subject;
    side_table_start();
    weak_hooks_start(&weak_runtime);
    bool binds_locally = !import_is_used((void *)retain, "_objc_rootRetain", retain_probe);
    if (!hook_sets_install(runtime, roots, COUNT_OF(roots), binds_locally) ||
        !hooks_are_reached() ||
        !hook_sets_install(runtime, others, COUNT_OF(others), binds_locally))
        return false;
    objfw_pools_take_over();
    return true;
}

static bool is_in_framework(const void *tables) {
    RECORDER_LOCK_SCOPE();
    const struct module *module = module_at((uintptr_t)tables);
    return module && module->flags & TRACE_MODULE_FOUNDATION;
}

// `tables` are those that define OFBlock. The framework calls its block functions only from
// that class and from one another, and all of those are replaced, so it may bind them as it likes.
static bool attach_blocks(const void *tables) {
    static const struct hook_set *const sets[] = {&heap_block_hooks};
    if (!is_in_framework(tables)) {
        session_refuse("ObjFW is linked statically, apart from its runtime");
        return false;
    }
    heap_blocks_start(&(struct block_runtime){.count_offset = offsetof(struct block, flags),
                                              .count_mask = BLOCK_COUNT_MASK,
                                              .byref_count_mask = BLOCK_COUNT_MASK,
                                              .release_stack_block = objfw_release_stack_block,
                                              .zombie = objfw_zombie_block_class});
    void *framework = library_at(tables);
    if (!hook_sets_resolve(framework, sets, 1) || !hook_sets_install(framework, sets, 1, false))
        return false;
    RECORDER_LOCK_SCOPE();
    if (!recording_is(RECORDING_OFF))
        file_add_features(TRACE_HAS_BLOCKS);
    return true;
}

static void hook_method(const struct method_name *name, IMP *function) {
    collection_methods_hook_method(name, function);
    objfw_counting_hook_method(name, function);
    objfw_blocks_hook_method(name, function);
    objfw_pools_hook_method(name, function);
}

void objfw_will_load(void *runtime, const void *tables) {
    static bool is_attached;
    if (!adapter)
        is_attached = attach(runtime);
    if (is_attached && class_tables_find_gcc_class(tables, "OFBlock"))
        is_attached = attach_blocks(tables);
    is_attached = is_attached && objfw_collections_are_known(tables);
    if (is_attached)
        class_tables_read_gcc(tables, hook_method);
}
