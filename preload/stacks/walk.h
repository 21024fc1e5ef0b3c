// Walks a stack frame by frame, and notes how to recognise it next time. Needs the recorder's lock.
#ifndef ARCTRACE_STACKS_WALK_H
#define ARCTRACE_STACKS_WALK_H

#include "format/file.h"
#include "preload/stacks/stack_cache.h"

struct walk {
    uint32_t frame_ids[TRACE_MAX_DEPTH];
    size_t frame_count;
    bool is_cut;
    uintptr_t top;

    // A recipe, but for its last step. If it is not whole, it goes as far as a recipe can.
    struct step steps[2 * TRACE_MAX_DEPTH + ARCH_FRAME_RECORD_WORDS];
    size_t step_count;
    bool has_whole_recipe;
    uintptr_t last_base; // what the offset of a step after these would count from
};

// Both start at an arch_frame_record(). The first follows the rules that libunwind has given for
// each address, and makes a recipe. The second leaves the walk to libunwind, and fills in only the
// frames.
void walk_by_rules(struct walk *walk, uintptr_t frame_record);
void walk_by_libunwind(struct walk *walk, uintptr_t frame_record);

#endif
