// The adapter for GNUstep Base on GCC's libobjc, where Base and not the runtime does the counting.
#ifndef ARCTRACE_ADAPTERS_GNUSTEP_H
#define ARCTRACE_ADAPTERS_GNUSTEP_H

#include "preload/adapters/common/class_tables.h"
#include "preload/adapters/life.h"

// counting.c
extern INTERNAL const struct hook_set gnustep_counting_hooks;
void gnustep_counting_hook_method(const struct method_name *name, IMP *function);
size_t gnustep_count(const void *object);
struct subject gnustep_subject(const void *value);

// objects.c. The two after the hooks are called when those are resolved, and not yet installed.
extern INTERNAL const struct hook_set gnustep_object_hooks;
void gnustep_objects_start(void);
bool gnustep_binds_locally(void);
void gnustep_objects_hook_method(const struct method_name *name, IMP *function);
void gnustep_free_zombie(void *object);

// pools.c
void gnustep_pools_hook_method(const struct method_name *name, IMP *function);

#endif
