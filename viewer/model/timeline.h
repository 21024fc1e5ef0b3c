// A model that can be moved to any event, backwards too.
//
// It keeps checkpoints as it first goes by, and thins them out whenever they outgrow a budget that
// follows the size of the model. A jump restores the nearest one and replays the rest.
#ifndef ARCTRACE_VIEWER_MODEL_TIMELINE_H
#define ARCTRACE_VIEWER_MODEL_TIMELINE_H

#include "viewer/model/model.h"

struct timeline;

struct timeline *timeline_open(const struct trace *trace);
void timeline_close(struct timeline *timeline);
// For queries. Move it only through the timeline.
struct model *timeline_model(const struct timeline *timeline);

// As model_next().
const struct step *timeline_next(struct timeline *timeline);
// Moves to just after the event with this number, or to the end, and returns that event's step.
// Returns NULL for 0, which is the start, and past the end.
const struct step *timeline_seek(struct timeline *timeline, uint64_t number);
// The latest event before `number` from which a replay is cheapest, to search backwards in pieces.
uint64_t timeline_checkpoint_before(const struct timeline *timeline, uint64_t number);

#endif
