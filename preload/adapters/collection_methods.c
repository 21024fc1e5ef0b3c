#include "preload/adapters/collection_methods.h"

#include "preload/record/thread.h"
#include "preload/support/lock_order.h"

#include <string.h>

// Every method that is wrapped takes at most three words, and returns a word or nothing.
typedef void *method(id self, SEL selector, uintptr_t first, uintptr_t second, uintptr_t third);

static const char *const selectors[] = {
    "initWithObjects:count:",
    "initWithObjects:forKeys:count:",
    "addObject:",
    "addObjectsFromArray:",
    "insertObject:atIndex:",
    "setObject:forKey:",
    "replaceObjectAtIndex:withObject:",
    "removeObject:",
    "removeObjectAtIndex:",
    "removeObjectForKey:",
    "removeObjectIdenticalTo:",
    "removeLastObject",
    "removeObjectsInRange:",
    "removeAllObjects",
    "unionSet:",
    "minusSet:",
    "intersectSet:",
    NULL,
};

enum { MAX_WRAPPED = 64 };

// Filled under the recorder's lock, before the runtime has seen the class.
static method *originals[MAX_WRAPPED];
static size_t wrapped_count;

ALWAYS_INLINE void restore_collection(const void *const *outer) {
    this_thread.collection = *outer;
}

// A wrapper is told nothing of the method that it stands for, so each method has one of its own.
#define DEFINE_WRAPPER(octal)                                                               \
    static void *wrapper_##octal(id self, SEL selector, uintptr_t first, uintptr_t second,  \
                                 uintptr_t third) {                                         \
        ON_SCOPE_EXIT(restore_collection) const void *const outer = this_thread.collection; \
        this_thread.collection = self;                                                      \
        return originals[octal](self, selector, first, second, third);                      \
    }
#define NAME_WRAPPER(octal) wrapper_##octal,

// clang-format off
#define EIGHT(each, high) \
    each(high##0) each(high##1) each(high##2) each(high##3) \
    each(high##4) each(high##5) each(high##6) each(high##7)
#define SIXTY_FOUR(each) \
    EIGHT(each, 00) EIGHT(each, 01) EIGHT(each, 02) EIGHT(each, 03) \
    EIGHT(each, 04) EIGHT(each, 05) EIGHT(each, 06) EIGHT(each, 07)
// clang-format on

SIXTY_FOUR(DEFINE_WRAPPER)
static method *const wrappers[MAX_WRAPPED] = {SIXTY_FOUR(NAME_WRAPPER)};

static bool is_among(const char *name, const char *const *names) {
    for (; *names; names++) {
        if (name[0] == (*names)[0] && strcmp(name, *names) == 0)
            return true;
    }
    return false;
}

// A class's methods come one after another, so the last answer is kept.
static bool is_collection(const char *class_name) {
    static const char *latest_name;
    static bool latest_answer;
    if (class_name != latest_name)
        latest_answer = is_among(class_name, adapter->foundation->collections);
    latest_name = class_name;
    return latest_answer;
}

void collection_methods_hook_method(const struct method_name *name, IMP *function) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (name->is_class_method || name->category || wrapped_count == MAX_WRAPPED ||
        !is_collection(name->class_name) || !is_among(name->selector, selectors))
        return;
    originals[wrapped_count] = (method *)*function;
    *function = (IMP)wrappers[wrapped_count++];
    method_name_add((const void *)*function, name);
}
