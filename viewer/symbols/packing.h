// What `arctrace pack` needs of the symbols beyond symbols.h, to save all that they can answer.
// packed.c loads it again.
#ifndef ARCTRACE_VIEWER_SYMBOLS_PACKING_H
#define ARCTRACE_VIEWER_SYMBOLS_PACKING_H

#include "viewer/symbols/code_site.h"

// The functions that left the stack between a frame and the one inside it, which is 0 for none.
struct locations symbols_tail_calls(struct symbols *symbols, uint32_t frame, uint32_t callee);

// The variable in which an address lies, with its address in the traced process.
bool symbols_variable_at(struct symbols *symbols, uint64_t address, struct global *variable);

// Visits the answer to each search of code/ so far, oldest first.
typedef void answer_visitor(void *context, const char *question, struct code_sites sites);
void symbols_each_answer(const struct symbols *symbols, answer_visitor *visit, void *context);

#endif
