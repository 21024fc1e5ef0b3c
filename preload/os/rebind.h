// Interposes on a library's functions after the dynamic linker has done its work.
//
// Exporting objc_release and its like from the shim would put them in every process: they would
// slow a runtime that needs no hooks, and mislead programs that look them up to see whether there
// is a runtime at all. So an adapter rebinds what it needs once it knows that its runtime is there.
#ifndef ARCTRACE_OS_REBIND_H
#define ARCTRACE_OS_REBIND_H

#include <stdbool.h>
#include <stddef.h>

enum { MAX_BINDINGS = 64 }; // for one call

struct binding {
    const char *name;
    void *original;    // the function pointer that is to hold the library's own function, or NULL
    void *replacement; // NULL to look the function up and no more
    bool optional;
};

// A handle for dlsym on the module that holds `address`, which then stays loaded for good. Like
// dlopen, it runs any constructors that are still due: so in a constructor, this and
// module_symbol() are only for the module that is starting and those that it depends on.
void *library_at(const void *address);

// Like dlsym, but leaves no error behind for the program's dlerror() to find.
void *library_symbol(void *library, const char *name);

// Looks a name up as the module that holds `address` would.
void *module_symbol(const void *address, const char *name);

// Fills in each `original`. A binding may also name a variable, and gets the address at which the
// library has it. Returns the name of a required one that is missing, or NULL.
const char *bindings_resolve(void *library, const struct binding *bindings, size_t count);

// Sends every call that goes through the dynamic linker to the replacements: from the modules that
// are loaded, from those still to come, and through dlsym. The library's inlined calls are not
// caught. It is called from a constructor, when no module is half relocated. False if it was
// denied.
bool bindings_replace(void *library, const struct binding *bindings, size_t count);

// Sends the calls of a function that the module at `address` makes through the dynamic linker to
// `replacement`. Returns where they went before, or NULL if it makes none or that was denied.
void *import_replace(const void *address, const char *name, void *replacement);

// Whether `provoke`, which makes the module at `address` call its own function `name`, gets there
// through the dynamic linker. If it does, the function is not run, and its result is NULL.
bool import_is_used(const void *address, const char *name, void (*provoke)(void));

#endif
