// Finds the runtime. Every image with Objective-C in it calls one of these two functions from its
// constructor, also when it arrives by dlopen, and no other process ever does.
#include "preload/adapters/adapters.h"
#include "preload/entry/signals.h"
#include "preload/os/guard.h"
#include "preload/os/message.h"
#include "preload/os/rebind.h"
#include "preload/record/file.h"
#include "preload/record/foundation_zombies.h"
#include "preload/record/options.h"
#include "preload/record/recorder.h"

#include <dlfcn.h>
#include <stdlib.h>

typedef void loader(void *image);

EXPORTED void load_clang_image(void *image) __asm__("__objc_load");
EXPORTED void load_gcc_module(void *module) __asm__("__objc_exec_class");

// The loader's lock is held around constructors, and guards this.
struct runtime {
    loader *load;
    void *library;
};

// A runtime that a plugin brought with it is not in the global scope, but is in the plugin's.
static void find_runtime(struct runtime *runtime, const char *name, loader *hook,
                         const void *image) {
    if (runtime->load)
        return;
    runtime->load = (loader *)library_symbol(RTLD_NEXT, name);
    if (!runtime->load)
        runtime->load = (loader *)module_symbol(image, name);
    if (!runtime->load || runtime->load == hook) {
        message("the program calls %s, but no Objective-C runtime is loaded", name);
        abort();
    }
    runtime->library = library_at((const void *)runtime->load);
}

static void watch_if_recording(const void *image) {
    static bool is_watching;
    if (recording_is(RECORDING_OFF))
        return;
    foundation_zombies_find(image);
    if (is_watching)
        return;
    is_watching = true;
    requests_start();
    if (options.catches_signals)
        fatal_signals_start();
}

void load_clang_image(void *image) {
    static struct runtime runtime;
    static bool is_arcrt;
    struct guard guard = guard_begin();
    if (!runtime.load) {
        find_runtime(&runtime, "__objc_load", load_clang_image, image);
        is_arcrt = arcrt_is(runtime.library);
    }
    (is_arcrt ? arcrt_will_load : libobjc2_will_load)(runtime.library, image);
    watch_if_recording(image);
    guard_end(&guard);
    runtime.load(image);
}

void load_gcc_module(void *module) {
    static struct runtime runtime;
    static bool is_gcc_runtime;
    struct guard guard = guard_begin();
    if (!runtime.load) {
        find_runtime(&runtime, "__objc_exec_class", load_gcc_module, module);
        is_gcc_runtime = !library_symbol(runtime.library, "objc_retain");
    }
    // libobjc2 takes gcc's tables too, but then it does the counting, in a way not followed here.
    if (is_gcc_runtime)
        gnustep_will_load(runtime.library, module);
    else if (library_at(module) != runtime.library)
        recorder_refuse(
            "some code was compiled for an old ABI of libobjc2; build it with clang and "
            "-fobjc-runtime=gnustep-2.0");
    watch_if_recording(module);
    guard_end(&guard);
    runtime.load(module);
}
