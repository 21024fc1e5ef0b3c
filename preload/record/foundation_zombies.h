// GNUstep Base has zombies of its own, which NSZombieEnabled turns on. Base never frees those, and
// takes their messages where no hook sees them. So the shim turns that switch off, and gives the
// program what it asked for with its own zombies: of every class, for good, and with no abort.
#ifndef ARCTRACE_RECORD_FOUNDATION_ZOMBIES_H
#define ARCTRACE_RECORD_FOUNDATION_ZOMBIES_H

#include "preload/support/compiler.h"

#include <stdbool.h>

// Base's variable, once it has been found. It is a plain one there, so it is here too.
extern INTERNAL volatile signed char *foundation_zombie_switch;

// Looks for the variable as the module at `address` would. It is called from that one's
// constructor.
void foundation_zombies_find(const void *address);

// Whether the switch is on, or was until the shim turned it off.
bool foundation_zombies_were_ever_on(void);

void foundation_zombies_take_over_slow(void);

// Called as each object begins to die, since a program may set the variable at any time.
ALWAYS_INLINE void foundation_zombies_take_over(void) {
    if (UNLIKELY(*foundation_zombie_switch))
        foundation_zombies_take_over_slow();
}

#endif
