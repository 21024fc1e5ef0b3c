// Questions about an event's stack. A trace has no calls or returns, so two events are taken to be
// in one call when the frames around them are the same.
#ifndef ARCTRACE_VIEWER_REPLAY_ENGINE_STACKS_H
#define ARCTRACE_VIEWER_REPLAY_ENGINE_STACKS_H

#include "viewer/replay/engine/player.h"

// A backtrace as `bt` numbers it. Free `items`.
typedef ARRAY(const struct location *) frame_list;

frame_list frames_of(struct symbols *symbols, uint32_t stack);

// Whether `node` is `stack` or one of its callers. Node 0 is the caller of everything.
bool stack_passes_through(const struct trace *trace, uint32_t stack, uint32_t node);
// The node of the frame that called the runtime.
uint32_t stack_runtime_call(struct symbols *symbols, uint32_t stack);

// What a thread is doing in one frame.
struct scope {
    uint32_t thread;
    uint32_t stack;
    size_t frame;       // by its number in the backtrace
    bool is_whole_call; // rather than the frame's present line
};

// Finds the thread's nearest event outside the scope, after or before the player's position, or 0.
// Returns false if it was interrupted.
bool scope_find_exit(const struct player *player, struct symbols *symbols,
                     const struct scope *scope, bool is_backwards, uint64_t *event);

#endif
