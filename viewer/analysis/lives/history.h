// The whole lives of chosen objects, one object after another, with balanced pairs marked.
//
// Events of many objects are mingled in a trace, so each pass takes as many objects as fit a fixed
// budget of rows. One object with more events than that streams through a window.
#ifndef ARCTRACE_VIEWER_ANALYSIS_LIVES_HISTORY_H
#define ARCTRACE_VIEWER_ANALYSIS_LIVES_HISTORY_H

#include "viewer/analysis/lives/biography.h"
#include "viewer/analysis/lives/selection.h"

// How a reference came to the program's code.
enum ownership {
    OWNERSHIP_NONE,     // the event brings none
    OWNERSHIP_OWNED,    // from alloc, new, copy or mutableCopy
    OWNERSHIP_BORROWED, // from anything else
};

struct history_row {
    struct trace_event event;
    struct operation operation;
    enum ownership ownership;
    enum family family; // of an owned reference
    bool is_fatal;      // these two are as in struct step
    bool is_unexplained;
    bool is_folded; // part of a balanced pair that a reader can pass over
};

// The model has just made this step, which has an object. The row is not folded.
struct history_row history_row_of(struct analyzer *analyzer, const struct model *model,
                                  const struct step *step);

struct history_visitor {
    void (*begin)(void *context, const struct object *object);
    void (*row)(void *context, const struct history_row *row);
    void (*end)(void *context, const struct biography *biography);
    void *context;
};

// Visits the first `limit` selected objects in order of id. Returns how many are selected in all.
uint64_t history_read(struct analyzer *analyzer, const struct selection *selection, uint64_t limit,
                      const struct history_visitor *visitor);

#endif
