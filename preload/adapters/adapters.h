// The adapters, as the loader's hooks see them.
#ifndef ARCTRACE_ADAPTERS_ADAPTERS_H
#define ARCTRACE_ADAPTERS_ADAPTERS_H

#include "format/runtime_libraries.h"

// An adapter is shown each set of class tables before the runtime is, and starts the recording at
// the first one that shows its runtime to be there. `runtime` is a handle for dlsym.
typedef void load_watcher(void *runtime, const void *tables);

load_watcher arcrt_will_load, libobjc2_will_load, libobjc2_will_load_old_abi, gnustep_will_load,
    objfw_will_load;

// The adapter for the library in which one of the two loaders was found.
load_watcher *adapter_for(void *runtime, const char *loader);

#endif
