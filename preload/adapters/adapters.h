// The adapters, as the loader's hooks see them.
#ifndef ARCTRACE_ADAPTERS_ADAPTERS_H
#define ARCTRACE_ADAPTERS_ADAPTERS_H

#include "format/runtimes.h"

// An adapter is shown each set of class tables before the runtime is, and starts the recording at
// the first one that shows its runtime to be there. `runtime` is a handle for dlsym.
typedef void load_watcher(void *runtime, const void *tables);

#define DECLARE_WATCHER(start, ...) load_watcher start;
FOR_EACH_RUNTIME(DECLARE_WATCHER)
#undef DECLARE_WATCHER

// The adapter for the library in which one of the two loaders was found.
load_watcher *adapter_for(void *runtime, const char *loader);

#endif
