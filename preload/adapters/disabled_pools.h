// After +[NSAutoreleasePool enableRelease:NO], Foundation drops each autorelease. No pool then owes
// the object a release, and that it lives on is what the program asked for.
#ifndef ARCTRACE_ADAPTERS_DISABLED_POOLS_H
#define ARCTRACE_ADAPTERS_DISABLED_POOLS_H

#include "preload/adapters/common/class_tables.h"

// Follows the switch. The second also watches -addObject:, for an adapter that does not.
void disabled_pools_hook_switch(const struct method_name *name, IMP *function);
void disabled_pools_hook_method(const struct method_name *name, IMP *function);

// Returns whether Foundation is going to drop this autorelease, and if so marks the object as kept.
bool disabled_pools_keep(id object);

#endif
