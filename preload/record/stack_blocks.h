// Catches a block that is retained while it is on a stack, and still kept when its function
// returns:
//   _callback = [block retain]; // without ARC; only -copy would move it to the heap
//
// Such a block has no count, and ARC retains and releases it at every call that passes it on. So
// only a retain that means to keep it is recorded, and after that its release or its escape. Only
// the adapters for arcrt and ObjFW call this; on the other runtimes no escape is found. Nor is one
// reported if the retain was made in a pause.
#ifndef ARCTRACE_RECORD_STACK_BLOCKS_H
#define ARCTRACE_RECORD_STACK_BLOCKS_H

#include "preload/record/thread.h"

// The cause's object is the block. `is_sent` is for a message, as opposed to a call that the
// compiler made. An autorelease counts as a release.
void stack_block_retained(const struct cause *cause, bool is_sent);
void stack_block_released(const struct cause *cause, bool is_sent);

// Records each block that is still retained though its function has returned. It runs when a stack
// block is kept or a kept one is released, at a crash, and as the trace ends.
void stack_blocks_find_escaped(void);

#endif
