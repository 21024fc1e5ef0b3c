// The adapter for GNUstep Base on GCC's libobjc, where Base and not the runtime does the counting.
#ifndef ARCTRACE_ADAPTERS_GNUSTEP_H
#define ARCTRACE_ADAPTERS_GNUSTEP_H

#include "preload/adapters/images.h"
#include "preload/record/errors.h"

// objects.c
extern INTERNAL const struct adapter gnustep_adapter;
bool gnustep_objects_resolve(void *base);
bool gnustep_objects_install(void *base);
void gnustep_objects_adopt(const struct method_name *name, IMP *function);
size_t gnustep_count(const void *object);

// pools.c
void gnustep_pools_adopt(const struct method_name *name, IMP *function);

#endif
