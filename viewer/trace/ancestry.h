// Questions about the two trees in a trace's tables: classes, which link to their superclass, and
// stacks, which link to their caller.
#ifndef ARCTRACE_VIEWER_TRACE_ANCESTRY_H
#define ARCTRACE_VIEWER_TRACE_ANCESTRY_H

#include "viewer/trace/trace.h"

// Whether one class is the other or inherits from it. Inheriting from a root class does not count,
// since every class does.
bool classes_related(const struct trace *trace, uint32_t a, uint32_t b);
// Whether both descend from one class below the root, as the members of a class cluster do.
bool classes_akin(const struct trace *trace, uint32_t a, uint32_t b);

// The longest outer part that two stacks share, or 0.
uint32_t stacks_meet_at(const struct trace *trace, uint32_t a, uint32_t b);
// If two stacks have the same callers and then stand at different places in one function, the frame
// that `a` has there. Otherwise 0.
uint32_t stacks_part_in(const struct trace *trace, uint32_t a, uint32_t b);
// The outer part of a stack that ends at the frame with this return address, or 0.
uint32_t stack_returning_to(const struct trace *trace, uint32_t stack, uint64_t address);

#endif
