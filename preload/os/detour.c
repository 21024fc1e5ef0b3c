#include "preload/os/detour.h"

#include "preload/arch/prologue.h"
#include "preload/os/memory.h"

#include <dlfcn.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>

enum { SEARCH_STEP = 1 << 20 };

// What is kept near the library for one function.
struct detour {
    uint8_t to_replacement[FAR_JUMP_BYTES];
    uint8_t original[MOVED_PROLOGUE_BYTES];
};

enum { DETOURS_BYTES = MAX_BINDINGS * sizeof(struct detour) };

struct patch {
    const struct binding *binding;
    uint8_t *place;
};

// Half of a jump's reach is left for the library's own size.
static bool is_within_reach(uintptr_t a, uintptr_t b) {
    return (a > b ? a - b : b - a) < near_jump_reach / 2;
}

// The kernel takes the address as a hint, and picks another if that one is in use.
static struct detour *map_detours_near(const void *function) {
    uintptr_t near = (uintptr_t)function - (uintptr_t)function % page_bytes();
    for (uintptr_t hint = near; hint > SEARCH_STEP && is_within_reach(hint, near);
         hint -= SEARCH_STEP) {
        void *pages = mmap((void *)hint, DETOURS_BYTES, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (pages == MAP_FAILED)
            break;
        if (is_within_reach((uintptr_t)pages, near))
            return pages;
        munmap(pages, DETOURS_BYTES);
    }
    return NULL;
}

static size_t function_size(const void *function) {
    Dl_info info;
    const ElfW(Sym) *symbol = NULL;
    return dladdr1(function, &info, (void **)&symbol, RTLD_DL_SYMENT) && symbol ? symbol->st_size
                                                                                : 0;
}

// Other threads may be running other functions of these pages, so they stay executable.
static bool set_writable(const struct patch *patch, bool is_writable) {
    size_t offset = (uintptr_t)patch->place % page_bytes();
    return mprotect(patch->place - offset, offset + near_jump_bytes,
                    PROT_READ | PROT_EXEC | (is_writable ? PROT_WRITE : 0)) == 0;
}

// Every page is made writable before any is patched, so that a refusal leaves all as it was.
static bool apply(const struct patch *patches, size_t count, struct detour *detours) {
    __builtin___clear_cache((char *)detours, (char *)(detours + count));
    bool is_allowed = mprotect(detours, DETOURS_BYTES, PROT_READ | PROT_EXEC) == 0;
    for (size_t i = 0; i < count && is_allowed; i++)
        is_allowed = set_writable(&patches[i], true);
    for (size_t i = 0; i < count && is_allowed; i++) {
        const uint8_t *original = detours[i].original;
        if (patches[i].binding->original)
            memcpy(patches[i].binding->original, (const void *)&original, sizeof original);
        write_near_jump(patches[i].place, detours[i].to_replacement);
        __builtin___clear_cache((char *)patches[i].place,
                                (char *)patches[i].place + near_jump_bytes);
    }
    for (size_t i = 0; i < count; i++)
        set_writable(&patches[i], false);
    return is_allowed;
}

// Fills in the last of `count` patches, and its detour. Returns why that cannot be done, or NULL.
static const char *prepare(uint8_t *function, struct patch *patches, size_t count,
                           struct detour *detours) {
    if (!detours || !is_within_reach((uintptr_t)detours, (uintptr_t)function))
        return "there is no free memory near it";
    struct patch *patch = &patches[count - 1];
    struct detour *detour = &detours[count - 1];
    patch->place = prologue_start(function);
    for (const struct patch *other = patches; other < patch; other++) {
        if (other->place == patch->place)
            return "the linker has merged it with another function";
    }
    write_far_jump(detour->to_replacement, patch->binding->replacement);
    return prologue_move(function, function_size(function), detour->original);
}

bool detours_install(void *library, const struct binding *bindings, size_t count,
                     struct detour_failure *failure) {
    struct patch patches[MAX_BINDINGS] = {0};
    size_t patch_count = 0;
    struct detour *detours = NULL;
    *failure = (struct detour_failure){bindings[0].name, prologues_open()};
    for (size_t i = 0; i < count && i < MAX_BINDINGS && !failure->cause; i++) {
        void *function = bindings[i].replacement ? library_symbol(library, bindings[i].name) : NULL;
        if (!function)
            continue;
        if (!detours)
            detours = map_detours_near(function);
        patches[patch_count++].binding = &bindings[i];
        *failure = (struct detour_failure){bindings[i].name,
                                           prepare(function, patches, patch_count, detours)};
    }
    prologues_close();
    if (!failure->cause && patch_count && !apply(patches, patch_count, detours))
        failure->cause = "the system does not allow code to be changed";
    if (failure->cause && detours)
        munmap(detours, DETOURS_BYTES);
    return !failure->cause;
}
