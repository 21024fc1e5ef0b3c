#include "memory/zombie.h"

#include "blocks/block.h"
#include "dispatch/cache.h"
#include "memory/observer.h"
#include "support/allocate.h"
#include "support/diagnostics.h"

#include <stdlib.h>
#include <string.h>

#define NAME_PREFIX "_NSZombie_"

Class zombie_class_for(Class cls) {
    Class zombie = load_acquire(&cls->isa->zombie);
    if (likely(zombie))
        return zombie;
    Class made = allocate(sizeof *made + sizeof NAME_PREFIX + strlen(cls->name));
    char *name = (char *)(made + 1);
    stpcpy(stpcpy(name, NAME_PREFIX), cls->name);
    *made = (struct objc_class){
        .isa = cls->isa,
        .name = name,
        .flags = CLASS_ZOMBIE | CLASS_REALIZED | CLASS_LOADED | CLASS_INITIALIZED,
        .instance_size = cls->instance_size,
        .cache = &empty_cache,
        .described = cls,
    };
    if (__atomic_compare_exchange_n(&cls->isa->zombie, &zombie, made, false, __ATOMIC_RELEASE,
                                    __ATOMIC_ACQUIRE))
        return made;
    free(made);
    return zombie;
}

void zombie_make(id object, Class zombie_class) {
    if (class_has(zombie_class->described, CLASS_BLOCK))
        block_disarm(object);
    store_release(isa_word(object), (uintptr_t)zombie_class);
}

void zombie_free(void *object) {
    free(object);
}

void zombie_was_messaged(id object, const char *selector) {
    Class cls = class_of(object)->described;
    if (is_observed()) {
        struct arcrt_event event;
        event.selector = selector;
        observer.enter(object);
        emit(&event, ARCRT_DEAD_MESSAGE, object, cls, 0);
        observer.leave(object);
        if (observer.keep_zombie)
            return;
    }
    fatal("the %s at %p is deallocated, but is sent -%s. It got a release too many, or a pointer "
          "that does not own it has outlived it. To stop here, break on zombie_was_messaged",
          cls->name, (void *)object, selector);
}
