// Allocation and deallocation, through NSObject's methods and through the functions behind them.
#include "preload/adapters/gnustep/gnustep.h"

#include "preload/adapters/gnustep/slabs.h"
#include "preload/adapters/zombie_class.h"
#include "preload/options/options.h"
#include "preload/record/foundation_zombies.h"
#include "preload/session/session.h"

#include <malloc.h>

// NSAllocateObject puts the count, padded to the alignment, in front of the object.
enum { HEADER_SIZE = 16 };
enum { ZONE_FUNCTIONS = 7 }; // the function pointers that an NSZone begins with

static struct {
    id (*allocate)(Class cls, size_t extra_bytes, void *zone);
    void (*deallocate)(id object);
    void (*dealloc_method)(id self, SEL selector);
    void *(*zone_malloc)(void *zone, size_t size);
    void *(*zone_calloc)(void *zone, size_t count, size_t size);
    void (*zone_free)(void *zone, void *memory);
    void *(*default_zone)(void);
} base;

// NSDeallocateObject runs the destructors and then frees. The free is where an object ends, and
// where it is turned into a zombie.
struct deallocation {
    id object;
    Class cls;
    size_t count;
    struct deallocation *outer;
};

static THREAD_LOCAL struct deallocation *deallocation;
static THREAD_LOCAL bool is_allocating; // the next NSZoneMalloc is for an object
static bool has_slabs;
// Slabs are used only once the hook of NSZoneFree has been seen to get an object. If this Base
// freed objects past the hook, free() would crash on a slab's memory. It publishes nothing, so it
// is relaxed.
static atomic_bool has_seen_a_free;
static void *default_zone;

static void *hook_zone_malloc(void *zone, size_t size) {
    void *memory = is_allocating && zone == default_zone ? slab_allocate(size) : NULL;
    is_allocating = false;
    return memory ? memory : base.zone_malloc(zone, size);
}

ALWAYS_INLINE void free_memory(void *zone, void *memory) {
    if (slab_owns(memory))
        slab_free(memory);
    else
        base.zone_free(zone, memory);
}

ALWAYS_INLINE id allocate(Class cls, size_t extra_bytes, void *zone) {
    is_allocating = has_slabs && atomic_load_explicit(&has_seen_a_free, memory_order_relaxed);
    id object = base.allocate(cls, extra_bytes, zone);
    is_allocating = false;
    if (object)
        life_begin(object, cls, class_info_of(cls)->description.instance_size + extra_bytes, NULL);
    return object;
}

static id hook_allocate(Class cls, size_t extra_bytes, void *zone) {
    return allocate(cls, extra_bytes, zone);
}

static id hook_alloc_with_zone(Class self, SEL selector, void *zone) {
    (void)selector;
    return allocate(self, 0, zone);
}

// Gives the object the class `zombie`, unless that is NULL or no zombie is wanted, and returns
// whether it did.
ALWAYS_INLINE bool end_life(struct deallocation *current, Class zombie) {
    size_t size = class_info_of(current->cls)->description.instance_size;
    id object = current->object;
    current->object = NULL;
    OBJECT_LOCK_SCOPE(object);
    if (!record_free(object, current->cls, current->count, size) || !zombie)
        return false;
    become_zombie(object, zombie);
    return true;
}

static void hook_zone_free(void *zone, void *memory) {
    struct deallocation *current = deallocation;
    id object = (char *)memory + HEADER_SIZE;
    if (!current || current->object != object)
        return free_memory(zone, memory);

    if (UNLIKELY(!atomic_load_explicit(&has_seen_a_free, memory_order_relaxed)))
        atomic_store_explicit(&has_seen_a_free, true, memory_order_relaxed);
    // A zone of the program's own may be recycled at any time, with all that is in it.
    Class zombie = options.quarantine_size && zone == default_zone ? zombie_class() : NULL;
    if (end_life(current, zombie))
        return quarantine_add(object,
                              slab_owns(memory) ? slab_size(memory) : malloc_usable_size(memory));
    object_forget(object);
    free_memory(zone, memory);
}

ALWAYS_INLINE void leave_deallocation(const struct deallocation *current) {
    deallocation = current->outer;
}

// Base has not freed the object. That is right only if it has made a zombie of its own, as it
// may have just before another thread turned its zombies off.
NOINLINE static void end_unfreed(struct deallocation *current) {
    id object = current->object;
    if (!foundation_zombies_were_ever_on())
        session_refuse("this GNUstep Base frees objects without calling NSZoneFree");
    end_life(current, NULL);
    object_forget(object);
}

// With a `selector`, Base's part is done by its -dealloc, which may do more than call the function.
ALWAYS_INLINE void call_base(id object, SEL selector) {
    if (selector)
        base.dealloc_method(object, selector);
    else
        base.deallocate(object);
}

ALWAYS_INLINE void deallocate(id object, SEL selector) {
    unsigned state = life_begin_disposal(object);
    if (UNLIKELY(state == SHADOW_DEAD))
        return;
    if (UNLIKELY(state == SHADOW_UNKNOWN))
        return call_base(object, selector);

    ON_SCOPE_EXIT(leave_deallocation)
    struct deallocation current = {object, isa_of(object), gnustep_count(object), deallocation};
    if (is_weakly_referenced(object))
        weak_record_free(object);
    foundation_zombies_take_over();
    deallocation = &current;
    call_base(object, selector);
    if (UNLIKELY(current.object))
        end_unfreed(&current);
}

static void hook_deallocate(id object) {
    if (deallocation && deallocation->object == object) // from Base's -dealloc
        return base.deallocate(object);
    deallocate(object, NULL);
}

static void hook_dealloc(id self, SEL selector) {
    deallocate(self, selector);
}

static const struct binding bindings[] = {
    {"NSAllocateObject", &base.allocate, hook_allocate, false},
    {"NSDeallocateObject", &base.deallocate, hook_deallocate, false},
    {"NSZoneMalloc", &base.zone_malloc, hook_zone_malloc, false},
    {"NSZoneFree", &base.zone_free, hook_zone_free, false},
    {"NSZoneCalloc", &base.zone_calloc, NULL, false},
    {"NSDefaultMallocZone", &base.default_zone, NULL, false},
};

const struct hook_set gnustep_object_hooks = {bindings, COUNT_OF(bindings)};

void gnustep_objects_start(void) {
    default_zone = base.default_zone();
    has_slabs = options.quarantine_size && slabs_start();
}

static void *allocate_nothing(void) {
    return NULL;
}

// Makes Base call its own NSZoneMalloc. A zone begins with its functions, and only one that is not
// the default is sure to be asked in that way.
static void allocate_in_empty_zone(void) {
    void *(*zone[ZONE_FUNCTIONS])(void);
    for (size_t i = 0; i < ZONE_FUNCTIONS; i++)
        zone[i] = allocate_nothing;
    base.zone_calloc((void *)zone, 0, 0);
}

bool gnustep_binds_locally(void) {
    return !import_is_used((void *)base.zone_calloc, "NSZoneMalloc", allocate_in_empty_zone);
}

void gnustep_objects_hook_method(const struct method_name *name, IMP *function) {
    static const struct method_hook methods[] = {
        {{"NSObject", NULL, "allocWithZone:", true}, NULL, hook_alloc_with_zone},
        {{"NSObject", NULL, "dealloc", false}, &base.dealloc_method, hook_dealloc},
    };
    method_replace(name, function, methods, COUNT_OF(methods));
}

void gnustep_free_zombie(void *object) {
    free_memory(default_zone, (char *)object - HEADER_SIZE);
}
