// What the symbolic values of one function stand for: which variable, and whether they are owned.
// For the files of this folder.
#ifndef ARCTRACE_VIEWER_SYMBOLS_CODE_VALUES_H
#define ARCTRACE_VIEWER_SYMBOLS_CODE_VALUES_H

#include "viewer/symbols/code/answers.h"

// One function. It has no actions if its code cannot be read.
struct code {
    struct symbols *symbols;
    uint32_t module;
    const struct extent *function;
    struct actions actions;
};

#define FOR_EACH_ACTION(each, code)                         \
    for (const struct action *each = (code)->actions.items; \
         each != (code)->actions.items + (code)->actions.count; (each)++)

struct code code_at(struct symbols *symbols, uint32_t module, uint64_t address);
// The function that a location of a backtrace lies in, and the call that it stands for, or NULL.
const struct action *code_of_call(struct symbols *symbols, const struct location *call,
                                  struct code *code);
// The same for a frame.
const struct action *code_of_frame(struct symbols *symbols, const struct trace_frame *frame,
                                   struct code *code);
// Of a function that has actions. The caller frees the items.
instruction_array code_instructions(const struct code *code);
// The one of those that a call was read from.
const struct instruction *action_instruction(const instruction_array *instructions,
                                             const struct action *call);
// Of a function that has actions.
const struct processor *code_processor(const struct code *code);
// Visits each function of the program's own modules.
void code_visit_all(struct symbols *symbols, const void *request, site_array *found,
                    void (*visit)(const struct code *code, const void *request, site_array *found));
struct code_site code_site_of(const struct code *code, const struct action *action);

// The class whose method it is, or 0.
uint32_t code_class(const struct code *code);
// Whether the value is the receiver of the method.
bool code_is_self(const struct code *code, struct value value);

struct value call_result(const struct code *code, const struct action *call);
// The call or the load that gave a value, or NULL.
const struct action *value_source(const struct code *code, struct value value);
// The same object, as it was before any retain or autorelease returned it.
struct value value_before_retains(const struct code *code, struct value value);
// The variable at an address.
struct code_variable variable_at(const struct code *code, struct value place);

bool call_sends(const struct action *call, const char *selector);
bool call_retains(const struct action *call);
bool call_releases(const struct action *call); // at once, or by a pool
bool call_returns_owned(const struct code *code, const struct action *call);

#endif
