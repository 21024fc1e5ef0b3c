// Keeps the steps of a few objects during one pass over a trace, so that a check can usually read
// those objects' lives without a second pass.
//
// The objects that a check must look into after a clean run are nearly always singletons and the
// like: made once, seldom touched, and alive at the end. So a journal follows the first objects
// that each stack allocates, and drops one when it dies or has too many events.
#ifndef ARCTRACE_VIEWER_MODEL_JOURNAL_H
#define ARCTRACE_VIEWER_MODEL_JOURNAL_H

#include "viewer/model/model.h"

struct journal;

// Call it before the first step. The model must then go only forwards.
void model_keep_journal(struct model *model);
// Call it at the trace's end. The caller releases the journal. Returns NULL if the trace has a gap.
struct journal *model_take_journal(struct model *model);
void journal_release(struct journal *journal);

// Opens a model that gives at least every step whose object, or whose `value`, is one of `ids`.
//
// If the journal has all those objects, the model plays their steps back and gives no others. At
// each step it then knows only the objects that the step involves: its own, the host of an
// association, the collection, the holder of its variable, and the owner that is being torn down.
// Otherwise this is model_open(). `journal` may be NULL, and an id may be 0.
struct model *model_open_for_objects(const struct trace *trace, const struct journal *journal,
                                     const uint64_t *ids, size_t count);

#endif
