// What the dynamic loader knows of modules: the program, and the libraries that are loaded.
#ifndef ARCRT_SUPPORT_MODULES_H
#define ARCRT_SUPPORT_MODULES_H

#include <link.h>
#include <stdbool.h>
#include <stddef.h>

struct code_range {
    uintptr_t start;
    size_t size;
};

// The program or library that holds `address`, or NULL. Takes no lock.
const struct link_map *module_of(const void *address);

// Keeps the library that holds `address` loaded for good.
void module_pin(const void *address);

// The code of the function `name`, as exported by the module that contains `address`. Empty if
// there is no such function.
struct code_range module_function_range(const void *address, const char *name);

// The name of the function that a slot of a procedure linkage table is for, or NULL.
const char *module_name_for_plt_slot(const void *slot);

#endif
