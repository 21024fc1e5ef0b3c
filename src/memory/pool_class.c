#include "memory/pool_class.h"

#include "support/modules.h"

static const void *class_code; // NULL if there is no such class

void pool_class_register(const void *code) {
    class_code = code;
}

bool pool_class_is_adding(const void *caller) {
    return class_code && module_of(caller) == module_of(class_code);
}

// The runtime wraps some of the class's methods. If such a method pops by a tail call, the pop
// returns to the wrapper, which is in this module.
bool pool_class_is_popping(const void *caller) {
    return pool_class_is_adding(caller) ||
           (class_code && module_of(caller) == module_of((const void *)pool_class_is_popping));
}
