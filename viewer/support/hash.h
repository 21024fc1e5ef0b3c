// uthash, failing as the rest of the viewer does. Include this rather than <uthash.h>.
#ifndef ARCTRACE_VIEWER_SUPPORT_HASH_H
#define ARCTRACE_VIEWER_SUPPORT_HASH_H

#include "viewer/support/memory.h"

#define uthash_fatal(message) die_out_of_memory()
#include <uthash.h>

#endif
