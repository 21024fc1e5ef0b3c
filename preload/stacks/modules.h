// The loaded modules, as the trace knows them. Every function needs the recorder's lock.
#ifndef ARCTRACE_STACKS_MODULES_H
#define ARCTRACE_STACKS_MODULES_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_BUILD_ID = 64 };

struct module {
    uint32_t id;    // in the current file, or 0
    uint32_t flags; // its role: TRACE_MODULE_PROGRAM and so on
    uintptr_t bias; // what the loader added to the addresses in its file
    uintptr_t start;
    uintptr_t end;
    uintptr_t data_start; // its writable segments
    uintptr_t data_end;
    size_t tls_index; // in each thread's vector of thread-local blocks, or 0
    size_t tls_size;
    // A snapshot skips its data, which has addresses that own nothing: the shim's and the runtime's
    // tables, and the loader's list of the stacks of threads that have ended.
    bool has_no_roots;
    const char *loader_name;
    const char *path;
    uint8_t build_id[MAX_BUILD_ID];
    size_t build_id_size;
    uint8_t *table_words; // a bit for each word of its data; see module_note_table()
    struct module *next;
};

// Is given the addresses of each module that is found to have gone.
typedef void module_forgetter(uintptr_t start, uintptr_t end);
void modules_start(module_forgetter *forget);

// The module that holds an address which is in use, or NULL. One that is new gets its record.
const struct module *module_at(uintptr_t address);

// Notes that part of a module's data is a table for the runtime, such as a list of methods. That
// leads to no object, but to so much of the runtime's memory that a snapshot does well to pass it
// over.
void module_note_table(const struct module *module, const void *start, size_t size);

static inline bool module_has_table_at(const struct module *module, uintptr_t address) {
    size_t word = (address - module->data_start) / sizeof(void *);
    return module->table_words && module->table_words[word / CHAR_BIT] >> word % CHAR_BIT & 1;
}

// Catches up with all that the loader has done, unless a dlclose() is under way.
void modules_refresh(void);
const struct module *modules_first(void);

// Around a dlclose(). In between, another module may take over its addresses at any moment.
void modules_begin_unload(void);
void modules_end_unload(void);
unsigned modules_unloads(void);

void modules_reset_in_child(void);

#endif
