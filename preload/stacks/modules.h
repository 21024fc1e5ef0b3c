// The loaded modules, as the trace knows them. Every function needs the recorder's lock.
#ifndef ARCTRACE_STACKS_MODULES_H
#define ARCTRACE_STACKS_MODULES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MAX_BUILD_ID = 64 };

struct module {
    uint32_t id; // in the current file, or 0
    uint32_t flags;
    uintptr_t bias;
    uintptr_t start;
    uintptr_t end;
    uintptr_t data_start; // its writable segments
    uintptr_t data_end;
    size_t tls_index; // in each thread's vector of thread-local blocks, or 0
    size_t tls_size;
    // Its data has tables of addresses that own nothing: those of weak variables, or of the stacks
    // of threads that have ended.
    bool has_no_roots;
    const char *loader_name;
    const char *path;
    uint8_t build_id[MAX_BUILD_ID];
    size_t build_id_size;
    unsigned long last_seen;
    struct module *next;
};

// Catches up with the loader, and writes a record for each new module. `unloaded` is given the
// addresses of each that has gone. It costs little when nothing has changed.
void modules_refresh(void (*unloaded)(uintptr_t start, uintptr_t end));

const struct module *modules_first(void);

// NULL for an address in no module.
const struct module *module_at(uintptr_t address);

void modules_forget_file(void);

#endif
