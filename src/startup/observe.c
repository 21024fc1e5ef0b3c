// How a tool installs its observer, and what it is given to inspect the runtime with.
#include "memory/observer.h"

#include "blocks/block.h"
#include "memory/associations.h"
#include "memory/pool.h"
#include "memory/zombie.h"
#include "startup/start.h"
#include "support/options.h"

// The first version of struct arcrt_observer that has count_stack_block.
enum { VERSION_WITH_STACK_BLOCKS = 3 };

static size_t inspect_count(const void *object) {
    return count_of((id)object);
}

static enum arcrt_ownership ivar_ownership(const void *ivar) {
    return ((const struct objc_ivar *)ivar)->ownership;
}

EXPORT const struct arcrt_inspector *arcrt_observe(const struct arcrt_observer *wanted) {
    static bool is_taken; // relaxed: the loser reads nothing that the winner writes
    static struct arcrt_inspector inspector = {
        .free_zombie = zombie_free,
        .count = inspect_count,
        .ivar_ownership = ivar_ownership,
        .visit_retained_associations = associations_visit_retained,
        .is_heap_block = is_heap_block,
        .byref_count = byref_count,
        .class_mask = ISA_CLASS_MASK,
        .visit_all_retained_associations = associations_visit_all,
        .visit_pooled = pools_visit,
        .visit_pool_pages = pools_visit_pages,
    };
    if (!wanted || !wanted->version || wanted->version > ARCRT_OBSERVER_VERSION || !wanted->enter ||
        !wanted->report || !wanted->leave || !wanted->announce ||
        __atomic_test_and_set(&is_taken, __ATOMIC_RELAXED))
        return NULL;
    runtime_start();
    inspector.packed_isa = !options.disable_nonpointer_isa;
    observer.enter = wanted->enter;
    observer.leave = wanted->leave;
    observer.announce = wanted->announce;
    observer.keep_zombie = wanted->keep_zombie;
    observer.survives_faults = wanted->survives_faults;
    observer.count_stack_block =
        wanted->version >= VERSION_WITH_STACK_BLOCKS ? wanted->count_stack_block : NULL;
    store_release(&observer.report, wanted->report);
    return &inspector;
}
