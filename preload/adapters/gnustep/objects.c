// Allocation, counting and deallocation. Base inlines its own functions into NSObject's methods, so
// both are hooked; the classes that count for themselves, such as NSProxy, call the functions.
#include "preload/adapters/gnustep/gnustep.h"

#include "preload/adapters/gnustep/slabs.h"
#include "preload/adapters/zombie_class.h"
#include "preload/record/dying.h"
#include "preload/record/options.h"

#include <malloc.h>

// NSAllocateObject puts the count, padded to the alignment, in front of the object.
enum { HEADER_SIZE = 16 };

// The shadow cell's bit for a dying object whose -dealloc will return to hook_release().
#define RETURN_IS_WATCHED SHADOW_ADAPTER

static struct {
    id (*allocate)(Class cls, size_t extra_bytes, void *zone);
    void (*deallocate)(id object);
    void (*increment)(id object);
    BOOL (*decrement_was_zero)(id object);
    size_t (*extra_count)(const void *object);
    void *(*zone_malloc)(void *zone, size_t size);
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
static bool uses_slabs;
static void *default_zone;
static _Atomic(SEL) dealloc_selector;

// Base leaves the count at 1 while an object deallocates.
ALWAYS_INLINE size_t count_in_state(const void *object, unsigned state) {
    return base.extra_count(object) + (state != SHADOW_DYING);
}

size_t gnustep_count(const void *object) {
    return count_in_state(object, shadow_state(object));
}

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
    is_allocating = uses_slabs;
    id object = base.allocate(cls, extra_bytes, zone);
    is_allocating = false;
    if (!object)
        return NULL;
    OBJECT_SCOPE(object);
    record_alloc(object, cls, class_info_of(cls)->description.instance_size + extra_bytes, NULL);
    return object;
}

static id hook_allocate(Class cls, size_t extra_bytes, void *zone) {
    return allocate(cls, extra_bytes, zone);
}

static id hook_alloc_with_zone(Class self, SEL selector, void *zone) {
    (void)selector;
    return allocate(self, 0, zone);
}

ALWAYS_INLINE void retain(id object) {
    OBJECT_SCOPE(object);
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD)) {
        record_dead_message(object, "retain");
        return;
    }
    base.increment(object);
    if (LIKELY(state != SHADOW_UNKNOWN))
        record_retain(object, isa_of(object), count_in_state(object, state));
}

static void hook_increment(id object) {
    retain(object);
}

static id hook_retain(id self, SEL selector) {
    (void)selector;
    retain(self);
    return self;
}

enum outcome { NO_DEALLOC, FIRST_DEALLOC, OTHER_DEALLOC };

// Base answers with a second -dealloc, which is sound if the first then returns at once. A program
// that is to survive its errors is spared it until the first has returned, if that will be seen.
ALWAYS_INLINE enum outcome release_dying(id object) {
    bool waits = options.continue_on_error && shadow_bits(shadow_of(object)) & RETURN_IS_WATCHED;
    record_fault(TRACE_RELEASE_WHILE_DYING,
                 &(struct trace_event){.flags = waits ? 0 : TRACE_DEALLOC_AGAIN},
                 &(struct subject){object, isa_of(object), 0});
    if (waits)
        postpone_release(object);
    return waits ? NO_DEALLOC : OTHER_DEALLOC;
}

ALWAYS_INLINE enum outcome release(id object, bool watches_return) {
    OBJECT_SCOPE(object);
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD)) {
        record_dead_message(object, "release");
        return NO_DEALLOC;
    }
    bool was_last = base.decrement_was_zero(object);
    if (UNLIKELY(state == SHADOW_UNKNOWN))
        return was_last ? OTHER_DEALLOC : NO_DEALLOC;
    if (!was_last) {
        record_release(object, isa_of(object), count_in_state(object, state));
        return NO_DEALLOC;
    }
    if (UNLIKELY(state == SHADOW_DYING))
        return release_dying(object);
    record_release_and_dealloc(object, isa_of(object));
    if (watches_return)
        shadow_change(shadow_of(object), 0, RETURN_IS_WATCHED);
    return FIRST_DEALLOC;
}

// The caller sends -dealloc itself, so its return is not seen.
static BOOL hook_decrement_was_zero(id object) {
    return (BOOL)(release(object, false) != NO_DEALLOC);
}

// With no quarantine, the address of a freed object may have passed to one that another thread is
// deallocating.
ALWAYS_INLINE bool has_survived(id object) {
    return UNLIKELY(shadow_state(object) == SHADOW_DYING) &&
           (!this_thread.lane || lane_find_dying(this_thread.lane, object));
}

// To Base, an object whose -dealloc has not freed it is as alive as before. Returns whether it is
// owed a release.
ALWAYS_INLINE bool end_dealloc(id object) {
    if (!has_survived(object)) {
        record_teardown_end(object);
        return false;
    }
    OBJECT_SCOPE(object);
    if (shadow_state(object) != SHADOW_DYING)
        return false;
    shadow_change(shadow_of(object), RETURN_IS_WATCHED, 0);
    return record_survival(object, isa_of(object), count_in_state(object, SHADOW_LIVE));
}

static void hook_release(id self, SEL selector) {
    (void)selector;
    enum outcome outcome = NO_DEALLOC;
    do {
        outcome = release(self, true);
        if (outcome != NO_DEALLOC)
            objc_send(self, lazy_selector(&dealloc_selector, "dealloc"));
    } while (outcome == FIRST_DEALLOC && end_dealloc(self));
}

// Returns whether the object is wanted as a zombie.
ALWAYS_INLINE bool end_life(struct deallocation *current) {
    size_t size = class_info_of(current->cls)->description.instance_size;
    id object = current->object;
    current->object = NULL;
    OBJECT_SCOPE(object);
    return record_free(object, current->cls, current->count, size);
}

static void hook_zone_free(void *zone, void *memory) {
    struct deallocation *current = deallocation;
    id object = (char *)memory + HEADER_SIZE;
    if (!current || current->object != object)
        return free_memory(zone, memory);

    // A zone of the program's own may be recycled at any time, with all that is in it.
    Class zombie = options.quarantine_size && zone == default_zone ? zombie_class() : NULL;
    if (zombie)
        *(Class *)object = zombie;
    bool is_wanted = end_life(current);
    if (is_wanted && zombie)
        return quarantine_add(object,
                              slab_owns(memory) ? slab_size(memory) : malloc_usable_size(memory));
    shadow_reset(shadow_of(object), SHADOW_UNKNOWN);
    free_memory(zone, memory);
}

ALWAYS_INLINE void leave_deallocation(const struct deallocation *current) {
    deallocation = current->outer;
}

ALWAYS_INLINE void deallocate(id object) {
    unsigned state = shadow_state(object);
    if (UNLIKELY(state == SHADOW_DEAD))
        return record_dead_message(object, "dealloc");
    if (UNLIKELY(state == SHADOW_UNKNOWN))
        return base.deallocate(object);

    ON_SCOPE_EXIT(leave_deallocation)
    struct deallocation current = {object, isa_of(object), count_in_state(object, state),
                                   deallocation};
    if (UNLIKELY(state == SHADOW_LIVE)) { // -dealloc was sent by hand, as a failed -init may do
        OBJECT_SCOPE(object);
        record_stage(TRACE_DEALLOC, object, current.cls, current.count,
                     class_info_of(current.cls)->dealloc_class->address, 0);
    }
    deallocation = &current;
    base.deallocate(object);
    if (UNLIKELY(current.object)) { // NSZombieEnabled: Base has kept the memory for itself
        end_life(&current);
        shadow_reset(shadow_of(object), SHADOW_UNKNOWN);
    }
}

static void hook_deallocate(id object) {
    deallocate(object);
}

static void hook_dealloc(id self, SEL selector) {
    (void)selector;
    deallocate(self);
}

static const struct binding functions[] = {
    {"NSAllocateObject", &base.allocate, hook_allocate, false},
    {"NSDeallocateObject", &base.deallocate, hook_deallocate, false},
    {"NSIncrementExtraRefCount", &base.increment, hook_increment, false},
    {"NSDecrementExtraRefCountWasZero", &base.decrement_was_zero, hook_decrement_was_zero, false},
    {"NSZoneMalloc", &base.zone_malloc, hook_zone_malloc, false},
    {"NSZoneFree", &base.zone_free, hook_zone_free, false},
    {"NSExtraRefCount", &base.extra_count, NULL, false},
    {"NSDefaultMallocZone", &base.default_zone, NULL, false},
};

static const struct method_hook methods[] = {
    {{"NSObject", NULL, "allocWithZone:", true}, NULL, hook_alloc_with_zone},
    {{"NSObject", NULL, "retain", false}, NULL, hook_retain},
    {{"NSObject", NULL, "release", false}, NULL, hook_release},
    {{"NSObject", NULL, "dealloc", false}, NULL, hook_dealloc},
};

bool gnustep_objects_resolve(void *library) {
    return hooks_resolve(library, functions, COUNT_OF(functions));
}

bool gnustep_objects_install(void *library) {
    default_zone = base.default_zone();
    uses_slabs = options.quarantine_size && slabs_start();
    return hooks_install(library, functions, COUNT_OF(functions));
}

void gnustep_objects_adopt(const struct method_name *name, IMP *function) {
    method_replace(name, function, methods, COUNT_OF(methods));
}

static void describe_class(const void *cls, struct class_description *description) {
    objc_describe_class(cls, description, NULL);
}

static void free_zombie(void *object) {
    free_memory(default_zone, (char *)object - HEADER_SIZE);
}

static const void *class_of(struct peeker *peeker, const void *object) {
    return (const void *)peek_or_zero(peeker, (uintptr_t)object);
}

const struct adapter gnustep_adapter = {
    .name = "gnustep-gcc",
    .describe_class = describe_class,
    .free_zombie = free_zombie,
    .class_of = class_of,
    .count_of = gnustep_count,
};
