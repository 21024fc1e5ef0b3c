// Records each Objective-C exception, with the frame that will catch it.
#ifndef ARCTRACE_ADAPTERS_COMMON_EXCEPTIONS_H
#define ARCTRACE_ADAPTERS_COMMON_EXCEPTIONS_H

#include <stdbool.h>

// False if it was denied, which stops the recording.
bool exceptions_watch(void *runtime);

#endif
