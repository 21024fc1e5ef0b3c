// The locks that make atomic properties atomic.
#ifndef ARCRT_MEMORY_ACCESSORS_H
#define ARCRT_MEMORY_ACCESSORS_H

#include "threads/fork.h"

// Held from the reading of an atomic value until it is retained, so no setter can release it in
// between. An overridden -retain, and an observer, may run under it.
struct lock *property_lock_for(const void *place);

void accessors_at_fork(enum fork_phase phase);

#endif
