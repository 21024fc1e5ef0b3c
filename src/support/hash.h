// uthash, with the runtime's way of running out of memory.
#ifndef ARCRT_SUPPORT_HASH_H
#define ARCRT_SUPPORT_HASH_H

#include "support/diagnostics.h"

#define uthash_fatal(message) fatal("%s", message)
#include <uthash.h>

#endif
