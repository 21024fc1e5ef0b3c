#include "preload/adapters/adapters.h"

#include "preload/os/rebind.h"

#include <string.h>

// The first row that fits counts, and each loader's last row fits any library.
static const struct {
    const char *loader;
    const char *mark; // a function that tells this runtime from those below, or NULL
    load_watcher *will_load;
} adapters[] = {
    {CLANG_LOADER, "arcrt_observe", arcrt_will_load},
    {CLANG_LOADER, NULL, libobjc2_will_load},
    {GCC_LOADER, "objc_msg_lookup_stret", objfw_will_load},
    {GCC_LOADER, "objc_retain", libobjc2_will_load_old_abi},
    {GCC_LOADER, NULL, gnustep_will_load},
};

load_watcher *adapter_for(void *runtime, const char *loader) {
    size_t row = 0;
    while (strcmp(adapters[row].loader, loader) != 0 ||
           (adapters[row].mark && !library_symbol(runtime, adapters[row].mark)))
        row++;
    return adapters[row].will_load;
}
