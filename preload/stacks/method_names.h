// Names for methods in stripped programs, taken from the class tables as each module loads. Every
// function needs the recorder's lock.
#ifndef ARCTRACE_STACKS_METHOD_NAMES_H
#define ARCTRACE_STACKS_METHOD_NAMES_H

#include <stdbool.h>
#include <stdint.h>

// The strings are not copied: they last as long as the module. With no class, `selector` is the
// name of a plain function.
struct method_name {
    const char *class_name;
    const char *category; // or NULL
    const char *selector;
    bool is_class_method;
};

void method_name_add(const void *function, const struct method_name *name);

// Such as "-[Dog(Tricks) sit:]", or "" if unknown. It is valid until the next call.
const char *method_name_of(uintptr_t function);

void method_names_forget(uintptr_t start, uintptr_t end);

#endif
