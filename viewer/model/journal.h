// The steps of a few objects, kept from one pass so that a second may be spared.
//
// What a check must look into at the end of a clean run is nearly always an object that was made
// once and for all. So a journal follows the first objects that each stack makes, for as long as
// they live and have few events.
#ifndef ARCTRACE_VIEWER_MODEL_JOURNAL_H
#define ARCTRACE_VIEWER_MODEL_JOURNAL_H

#include "viewer/model/model.h"

struct journal;

// The model has not moved yet, and will go only forwards.
void model_keep_journal(struct model *model);
// Once the model is at its trace's end. NULL if the trace has a gap.
struct journal *model_take_journal(struct model *model);
void journal_release(struct journal *journal);

// A model that gives at least every step whose object, or whose `value`, is one of these objects.
//
// If the journal has them all it gives no others, and then at each step it knows only the objects
// that the step has to do with: its own, its host, its collection, the holder of its variable, and
// the dying owner. `journal` may be NULL, and an id may be 0.
struct model *model_open_about(const struct trace *trace, const struct journal *journal,
                               const uint64_t *ids, size_t count);

#endif
