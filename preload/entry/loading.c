// Finds the runtime. Every module with Objective-C in it hands its class tables to one of these two
// functions from a constructor, also when it arrives by dlopen. A process with no Objective-C never
// calls them.
#include "preload/adapters/adapters.h"
#include "preload/entry/signals.h"
#include "preload/options/options.h"
#include "preload/os/guard.h"
#include "preload/os/message.h"
#include "preload/os/rebind.h"
#include "preload/record/foundation_zombies.h"
#include "preload/writer/file.h"

#include <dlfcn.h>
#include <stdlib.h>

typedef void loader(void *tables);

EXPORTED void load_clang_tables(void *tables) __asm__(CLANG_LOADER);
EXPORTED void load_gcc_tables(void *tables) __asm__(GCC_LOADER);

// The loader's lock is held around constructors, and guards this.
struct runtime {
    loader *load;
    void *library;
    load_watcher *will_load;
};

// A runtime that a plugin brought with it is not in the global scope, but is in the plugin's.
static void find_runtime(struct runtime *runtime, const char *name, loader *hook,
                         const void *tables) {
    if (runtime->load)
        return;
    runtime->load = (loader *)library_symbol(RTLD_NEXT, name);
    if (!runtime->load)
        runtime->load = (loader *)module_symbol(tables, name);
    if (!runtime->load || runtime->load == hook) {
        message("the program calls %s, but no Objective-C runtime is loaded", name);
        abort();
    }
    runtime->library = library_at((const void *)runtime->load);
    runtime->will_load = adapter_for(runtime->library, name);
}

static void watch_if_recording(const void *tables) {
    static bool is_watching;
    if (recording_is(RECORDING_OFF))
        return;
    foundation_zombies_find(tables);
    if (is_watching)
        return;
    is_watching = true;
    requests_start();
    if (options.catches_signals)
        fatal_signals_start();
}

static void prepare(struct runtime *runtime, const char *name, loader *hook, const void *tables) {
    GUARD_SCOPE();
    find_runtime(runtime, name, hook, tables);
    runtime->will_load(runtime->library, tables);
    watch_if_recording(tables);
}

void load_clang_tables(void *tables) {
    static struct runtime runtime;
    prepare(&runtime, CLANG_LOADER, load_clang_tables, tables);
    runtime.load(tables);
}

void load_gcc_tables(void *tables) {
    static struct runtime runtime;
    prepare(&runtime, GCC_LOADER, load_gcc_tables, tables);
    runtime.load(tables);
}
