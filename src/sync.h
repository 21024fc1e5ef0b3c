// @synchronized.
#ifndef ARCRT_SYNC_H
#define ARCRT_SYNC_H

#include "support/fork.h"

void sync_at_fork(enum fork_phase phase);

#endif
