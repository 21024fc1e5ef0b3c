// The adapters, as the loader's hooks see them. Each is told of an image before the runtime is, and
// starts the recorder at the first one that shows its runtime to be there.
#ifndef ARCTRACE_ADAPTERS_ADAPTERS_H
#define ARCTRACE_ADAPTERS_ADAPTERS_H

#include <stdbool.h>

// `runtime` is a handle for dlsym.
bool arcrt_is(void *runtime);
void arcrt_will_load(void *runtime, const void *image);
void libobjc2_will_load(void *runtime, const void *image);
void gnustep_will_load(void *runtime, const void *module);

#endif
