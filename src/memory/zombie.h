// Zombies: dead objects whose memory is kept, so that a late use of one is caught.
//
// A zombie's isa is raw, and names a class that has no methods and records what the object was. The
// rest of its memory stays as it died, so a stray write to an ivar does no harm.
#ifndef ARCRT_MEMORY_ZOMBIE_H
#define ARCRT_MEMORY_ZOMBIE_H

#include "classes/class.h"

// The class of the zombies of `cls`, which is made at first need.
Class zombie_class_for(Class cls);
void zombie_make(id object, Class zombie_class);
void zombie_free(void *object);

// Reports the use. Aborts, unless the zombie is an observer's. Call it outside enter() and leave().
COLD void zombie_was_messaged(id object, const char *selector);

#endif
