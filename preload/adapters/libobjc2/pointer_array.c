// Foundation's weak NSPointerArray reallocates its slots, and abandons some, without telling
// libobjc2, which does not mind. Its stores are told from the program's, so that this is not taken
// for an overwritten variable. A return address would not do: the stores are tail calls.
#include "preload/adapters/libobjc2/libobjc2.h"

// Each method here takes at most two words, and returns at most one.
typedef uintptr_t method(id self, SEL selector, uintptr_t first, uintptr_t second);

static struct { method *insert, *replace, *remove, *compact, *copy; } original;

static void leave_array(const bool *was_inside) {
    weak_variables_may_move = *was_inside;
}

#define DEFINE_HOOK(name)                                                                    \
    static uintptr_t hook_##name(id self, SEL selector, uintptr_t first, uintptr_t second) { \
        ON_SCOPE_EXIT(leave_array) const bool was_inside = weak_variables_may_move;          \
        weak_variables_may_move = true;                                                      \
        return original.name(self, selector, first, second);                                 \
    }

DEFINE_HOOK(insert)
DEFINE_HOOK(replace)
DEFINE_HOOK(remove)
DEFINE_HOOK(compact)
DEFINE_HOOK(copy)

#define HOOK(selector, name) \
    { {"NSConcretePointerArray", NULL, selector, false}, &original.name, hook_##name }

void libobjc2_pointer_array_hook_method(const struct method_name *name, IMP *function) {
    static const struct method_hook methods[] = {
        HOOK("insertPointer:atIndex:", insert),
        HOOK("replacePointerAtIndex:withPointer:", replace),
        HOOK("removePointerAtIndex:", remove),
        HOOK("compact", compact),
        HOOK("copyWithZone:", copy),
    };
    method_replace(name, function, methods, COUNT_OF(methods));
}
