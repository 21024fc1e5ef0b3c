#include "memory/teardown.h"

#include "blocks/block.h"
#include "memory/associations.h"
#include "memory/revocable.h"
#include "memory/side_table.h"
#include "memory/weak_table.h"
#include "memory/zombie.h"
#include "support/diagnostics.h"
#include "support/options.h"

#include <objc/objc-arc.h>

#include <malloc.h>

// Out of line, because teardown recurses through its caller and an event is large.
static NOINLINE void report_teardown(enum arcrt_stage stage, id object, Class method_class) {
    report_stage(stage, object, method_class);
}

ALWAYS_INLINE void destruct_ivars(id object, Class cls) {
    for (; cls && class_has(cls, CLASS_HAS_CXX_DTOR); cls = cls->superclass) {
        Method destructor = load_acquire(&cls->cxx_destruct);
        if (!destructor)
            continue;
        if (unlikely(options.print_cxx_ctors))
            inform("-[%s .cxx_destruct] runs on %p", cls->name, (void *)object);
        if (is_observed())
            report_teardown(ARCRT_CXX_DESTRUCT, object, cls);
        CAST_FUNCTION(void (*)(id, SEL), method_imp(destructor))(object, destructor->selector);
    }
}

void object_destruct_ivars(id object, Class cls) {
    destruct_ivars(object, cls);
}

NAMED_FRAME void objc_clear_deallocating(id object) {
    if (!is_counted(object))
        return;
    bool is_reported = is_observed();
    if (is_reported) {
        struct arcrt_event event;
        observer.enter(object);
        report_entered(&event, ARCRT_CLEAR_DEALLOCATING, object);
    }
    bool found_overwritten = (count_flags(object) & ISA_WEAKLY_REFERENCED) && weak_clear(object);
    if (isa_load(object) & ISA_HAS_SIDETABLE_RC)
        side_table_erase(object);
    if (is_reported)
        observer.leave(object);
    if (unlikely(found_overwritten))
        objc_weak_error();
}

NAMED_FRAME void *objc_destructInstance(id object) {
    if (!is_pointer(object))
        return object;
    destruct_ivars(object, class_of(object));
    if (count_flags(object) & ISA_HAS_ASSOC) {
        if (is_observed())
            report_teardown(ARCRT_REMOVE_ASSOCIATIONS, object, Nil);
        _object_remove_associations(object);
    }
    objc_clear_deallocating(object);
    return object;
}

static NOINLINE void object_free_slow(id object) {
    Class own_class = class_of(object);
    Class cls = class_visible(own_class);
    bool frees_class = own_class != cls && side_table_take_hidden_class(object);
    bool is_reported = is_observed();
    bool is_handed_over = is_reported && observer.keep_zombie;
    Class zombie_class = is_handed_over || options.zombies ? zombie_class_for(cls) : Nil;

    // The report and the change to a zombie share one enter() and leave(). So a retain that another
    // thread makes too late is seen either before the free, or as a message to a zombie.
    if (is_reported) {
        struct arcrt_event event;
        event.size = class_has(cls, CLASS_BLOCK) ? block_size(object) : (size_t)cls->instance_size;
        observer.enter(object);
        report_entered(&event, ARCRT_FREE, object);
    }
    // With a raw isa, the side entry has the count and the flags, which are needed until now.
    if (!(isa_load(object) & ISA_NONPOINTER))
        side_table_erase(object);
    if (zombie_class)
        zombie_make(object, zombie_class);
    if (is_reported)
        observer.leave(object);

    if (frees_class)
        class_dispose_hidden(own_class);
    if (is_handed_over)
        observer.keep_zombie(object, cls, malloc_usable_size(object));
    else if (!zombie_class)
        free(object);
}

ALWAYS_INLINE void free_memory(id object) {
    if (likely(!is_observed() && !options.zombies && (isa_load(object) & ISA_NONPOINTER)))
        free(object);
    else
        object_free_slow(object);
}

void object_free(id object) {
    free_memory(object);
}

// For an object that may have had no last release, as when the program sends -dealloc itself.
// Returns false if it is dead already.
static COLD bool prepare_unreleased(id object) {
    if (class_has(class_of(object), CLASS_ZOMBIE)) {
        zombie_was_messaged(object, "dealloc");
        return false;
    }
    revoke_references_to(object);
    return true;
}

NAMED_FRAME id object_dispose(id object) {
    const uintptr_t as_usual = ISA_NONPOINTER | ISA_DEALLOCATING;
    if (!is_counted(object) ||
        (unlikely((isa_load(object) & as_usual) != as_usual) && !prepare_unreleased(object)))
        return nil;
    objc_destructInstance(object);
    free_memory(object);
    return nil;
}

NAMED_FRAME void _objc_rootDealloc(id object) {
    const uintptr_t needs_more = ISA_HAS_ASSOC | ISA_HAS_CXX_DTOR | ISA_WEAKLY_REFERENCED;
    if (!is_pointer(object))
        return;
    uintptr_t isa = isa_load(object);
    if (likely(isa_is_simple(isa, needs_more) && (isa & ISA_DEALLOCATING)))
        free_memory(object);
    else
        object_dispose(object);
}
