// Blocks as methods: imp_implementationWithBlock() and its kin.
#ifndef ARCRT_BLOCKS_BLOCK_IMP_H
#define ARCRT_BLOCKS_BLOCK_IMP_H

#include "threads/fork.h"

void block_imp_at_fork(enum fork_phase phase);

#endif
