// GNUstep Base has zombies of its own, which the variable NSZombieEnabled turns on. Base never
// frees those, and handles their messages where no hook sees them. So the shim turns that switch
// off, and makes its own zombies behave as the program asked: every class gets them, none is ever
// freed, and a message to one does not abort.
#ifndef ARCTRACE_RECORD_FOUNDATION_ZOMBIES_H
#define ARCTRACE_RECORD_FOUNDATION_ZOMBIES_H

#include "preload/support/compiler.h"

#include <stdbool.h>

// Base's variable once it has been found, and a dummy until then. Base and the program use it with
// no lock.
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
