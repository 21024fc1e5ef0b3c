#include "preload/stacks/modules.h"

#include "format/runtimes.h"
#include "preload/os/loader.h"
#include "preload/os/memory.h"
#include "preload/support/lock_order.h"
#include "preload/writer/file.h"
#include "preload/writer/tables.h"

#include <limits.h>
#include <sys/auxv.h>
#include <unistd.h>

static struct {
    struct arena arena;
    struct module *list;
    module_forgetter *forget;
    unsigned unloads; // calls of dlclose() that are under way
    bool needs_records;
} modules;

static THREAD_LOCAL unsigned unloads_on_this_thread;

static size_t note_padded(size_t size) {
    enum { NOTE_ALIGNMENT = 4 };
    return (size + NOTE_ALIGNMENT - 1) & ~(size_t)(NOTE_ALIGNMENT - 1);
}

static void find_build_id(const uint8_t *notes, size_t size, struct module *module) {
    while (size >= sizeof(ElfW(Nhdr))) {
        const ElfW(Nhdr) *note = (const void *)notes;
        const uint8_t *name = notes + sizeof *note;
        size_t length = sizeof *note + note_padded(note->n_namesz) + note_padded(note->n_descsz);
        if (length > size)
            return;
        if (note->n_type == NT_GNU_BUILD_ID && note->n_namesz == sizeof ELF_NOTE_GNU &&
            memcmp(name, ELF_NOTE_GNU, sizeof ELF_NOTE_GNU) == 0 &&
            note->n_descsz <= MAX_BUILD_ID) {
            memcpy(module->build_id, name + sizeof ELF_NOTE_GNU, note->n_descsz);
            module->build_id_size = note->n_descsz;
        }
        notes += length;
        size -= length;
    }
}

static struct module measure(const struct dl_phdr_info *info) {
    struct module module = {.bias = info->dlpi_addr,
                            .start = UINTPTR_MAX,
                            .tls_index = info->dlpi_tls_modid,
                            .loader_name = info->dlpi_name};
    for (int i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &info->dlpi_phdr[i];
        uintptr_t start = info->dlpi_addr + segment->p_vaddr;
        if (segment->p_type == PT_NOTE)
            find_build_id((const uint8_t *)start, segment->p_memsz, &module);
        if (segment->p_type == PT_LOAD && start < module.start)
            module.start = start;
        if (segment->p_type == PT_LOAD && start + segment->p_memsz > module.end)
            module.end = start + segment->p_memsz;
        if (segment->p_type == PT_LOAD && segment->p_flags & PF_W) {
            module.data_start = module.data_start ? module.data_start : start;
            module.data_end = start + segment->p_memsz;
        }
        if (segment->p_type == PT_TLS)
            module.tls_size = segment->p_memsz;
    }
    return module;
}

static bool is_same(const struct module *a, const struct module *b) {
    return a->start == b->start && a->end == b->end &&
           strcmp(a->loader_name, b->loader_name) == 0 &&
           memcmp(a->build_id, b->build_id, sizeof a->build_id) == 0;
}

// The executable has no name in the loader's list, and a library has the one that dlopen was given.
static const char *absolute_path(const char *name) {
    static char path[2 * PATH_MAX];
    if (!name[0]) {
        ssize_t size = readlink("/proc/self/exe", path, PATH_MAX);
        path[size > 0 ? size : 0] = '\0';
        return path;
    }
    if (name[0] == '/' || !strchr(name, '/') || !getcwd(path, PATH_MAX - 1))
        return name;
    size_t length = strlen(path);
    path[length] = '/';
    return memccpy(path + length + 1, name, '\0', PATH_MAX) ? path : name;
}

static uint32_t role_of(const struct module *module) {
    if (!module->loader_name[0])
        return TRACE_MODULE_PROGRAM;
    if ((uintptr_t)&modules >= module->start && (uintptr_t)&modules < module->end)
        return TRACE_MODULE_SHIM;
    return runtime_library_flags(module->loader_name);
}

static bool has_no_roots(const struct module *module) {
    const char *name = basename(module->loader_name);
    return module->flags & TRACE_MODULE_SHIM ||
           strncmp(name, "ld-linux", strlen("ld-linux")) == 0 || module->flags & TRACE_MODULE_CORE;
}

static struct module *add_module(const struct module *measured) {
    struct module *module = arena_allocate(&modules.arena, sizeof *module);
    if (!module)
        return NULL;
    *module = *measured;
    module->loader_name = arena_copy_string(&modules.arena, measured->loader_name);
    module->path = arena_copy_string(&modules.arena, absolute_path(measured->loader_name));
    module->flags = role_of(module);
    module->has_no_roots = has_no_roots(module);
    struct module **end = &modules.list;
    while (*end)
        end = &(*end)->next;
    *end = module;
    modules.needs_records = true;
    return module;
}

static void write_records(void) {
    for (struct module *module = modules.list; module; module = module->next) {
        if (module->id)
            continue;
        table_put_number(module->bias);
        table_put_number(module->start);
        table_put_number(module->end);
        table_put_number(module->flags);
        table_put_string(module->path);
        table_put_bytes(module->build_id, module->build_id_size);
        module->id = table_commit(TRACE_RECORD_MODULE);
    }
    modules.needs_records = false;
}

static struct module *known_module_at(uintptr_t address) {
    struct module *module = modules.list;
    while (module && (address < module->start || address >= module->end))
        module = module->next;
    return module;
}

static void drop_modules_in(uintptr_t start, uintptr_t end) {
    for (struct module **link = &modules.list; *link;) {
        if ((*link)->end <= start || (*link)->start >= end) {
            link = &(*link)->next;
        } else {
            modules.forget((*link)->start, (*link)->end);
            *link = (*link)->next;
        }
    }
}

const struct module *module_at(uintptr_t address) {
    ASSERT_LOCKED(LOCK_RECORDER);
    struct dl_phdr_info info;
    if (!loader_module_at(address, &info)) {
        drop_modules_in(address, address + 1);
        return NULL;
    }
    struct module measured = measure(&info);
    struct module *module = known_module_at(measured.start);
    if (!module || !is_same(module, &measured)) {
        drop_modules_in(measured.start, measured.end);
        module = add_module(&measured);
    }
    if (modules.needs_records && !recording_is(RECORDING_FORKED))
        write_records();
    return module;
}

void module_note_table(const struct module *module, const void *start, size_t size) {
    ASSERT_LOCKED(LOCK_RECORDER);
    uintptr_t first = (uintptr_t)start;
    if (!module || first < module->data_start || first + size > module->data_end)
        return;
    uint8_t *bits = module->table_words;
    if (!bits) {
        size_t words = (module->data_end - module->data_start) / sizeof(void *);
        bits = known_module_at(first)->table_words =
            arena_allocate(&modules.arena, words / CHAR_BIT + 1);
    }
    size_t word = (first - module->data_start) / sizeof(void *);
    for (size_t end = word + size / sizeof(void *); bits && word < end; word++)
        bits[word / CHAR_BIT] |= 1U << word % CHAR_BIT;
}

static void note_module_at(uintptr_t address) {
    module_at(address);
}

void modules_refresh(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (modules.unloads)
        return;
    for (const struct module *module = modules.list; module; module = module->next) {
        if (!loader_has_module_at(module->start))
            drop_modules_in(module->start, module->end);
    }
    loader_for_each_module(note_module_at);
}

void modules_start(module_forgetter *forget) {
    ASSERT_LOCKED(LOCK_RECORDER);
    modules.forget = forget;
    module_at(getauxval(AT_ENTRY)); // the program comes first in a trace
}

void modules_begin_unload(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    modules_refresh();
    modules.unloads++;
    unloads_on_this_thread++;
}

void modules_end_unload(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    modules.unloads--;
    unloads_on_this_thread--;
    modules_refresh();
}

unsigned modules_unloads(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    return modules.unloads;
}

const struct module *modules_first(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    return modules.list;
}

void modules_reset_in_child(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    for (struct module *module = modules.list; module; module = module->next)
        module->id = 0;
    modules.needs_records = true;
    modules.unloads = unloads_on_this_thread;
}
