// The adapter for ObjFW, 1.4 and later.
//
// Its runtime counts in a few exported functions, which the ARC entry points and OFObject's methods
// both reach. Blocks are not in the runtime but in the framework, which a program need not have.
// Pools are the adapter's own.
#ifndef ARCTRACE_ADAPTERS_OBJFW_H
#define ARCTRACE_ADAPTERS_OBJFW_H

#include "preload/adapters/common/class_tables.h"
#include "preload/adapters/life.h"

// Each file's hooks.
extern INTERNAL const struct hook_set objfw_counting_hooks, objfw_arc_hooks, objfw_object_hooks,
    objfw_autorelease_hooks, objfw_pool_hooks, objfw_weak_hooks;

// layout.c. Tries what the adapter assumes of classes and objects on the runtime's own functions,
// before any is hooked. It refuses the program and returns false if that does not hold.
bool objfw_layout_learn(void *runtime);
// The bytes from malloc that come before an object. They begin with its count.
extern INTERNAL size_t objfw_header_size;
// Every message to an instance of these is reported. A dead block has no header, and so has a class
// of its own.
extern INTERNAL Class objfw_zombie_class, objfw_zombie_block_class;
// Checks the ivars of any collections in these class tables, and refuses the program as
// objfw_layout_learn() does.
bool objfw_collections_are_known(const void *tables);
void objfw_describe_class(const void *cls, struct class_description *description);
// Whether `call`, given a made-up object called the probe, gets to a hook that calls
// objfw_note_probe().
bool objfw_reaches_hook(void (*call)(id object));
bool objfw_note_probe(const void *object); // returns whether it is that object

ALWAYS_INLINE int *objfw_count_word(const void *object) {
    return (int *)((uintptr_t)object - objfw_header_size);
}

// framework.c
extern INTERNAL const struct foundation objfw_framework;

// counting.c
size_t objfw_count(const void *object);
struct subject objfw_subject(const void *value);
void objfw_counting_hook_method(const struct method_name *name, IMP *function);

// arc.c: objc_retain, objc_release and objc_autorelease.
id objfw_retain(id object);
void objfw_release(id object);
id objfw_autorelease(id object);
void objfw_release_stack_block(id block);
void objfw_blocks_hook_method(const struct method_name *name, IMP *function);

// objects.c
void objfw_free_zombie(void *object);

// pools.c
void objfw_pools_take_over(void);
void objfw_pools_hook_method(const struct method_name *name, IMP *function);

// weak.c. Sets a dying object's weak variables to nil, as the runtime is about to.
void objfw_clear_weak_variables(id object);

#endif
