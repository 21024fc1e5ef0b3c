#include "preload/adapters/adapters.h"

#include "preload/os/rebind.h"

#include <string.h>

#define ADAPTER(start, loader, mark, ...) {loader, mark, start},
static const struct {
    const char *loader;
    const char *mark;
    load_watcher *will_load;
} adapters[] = {FOR_EACH_RUNTIME(ADAPTER)};

load_watcher *adapter_for(void *runtime, const char *loader) {
    size_t row = 0;
    while (strcmp(adapters[row].loader, loader) != 0 ||
           (adapters[row].mark && !library_symbol(runtime, adapters[row].mark)))
        row++;
    return adapters[row].will_load;
}
