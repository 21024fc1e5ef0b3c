// Mends a model that has crossed a gap. A snapshot lists every live object, so it shows which of
// the model's died unseen, and which were born unseen.
#ifndef ARCTRACE_VIEWER_MODEL_ADOPT_H
#define ARCTRACE_VIEWER_MODEL_ADOPT_H

#include "viewer/model/model.h"

typedef void adoption_visitor(void *context, const struct object *object, bool is_added);

// Makes the live objects those of a whole snapshot that has roots, and visits each one that is
// added or removed. The object at the address `except` stays as it is: its event is past the
// snapshot.
//
// The model may be short of the snapshot's moment, since the events up to it lead to the same
// objects again. It must not be beyond: an object that it has freed since would come back.
void model_adopt_snapshot(struct model *model, uint32_t snapshot_id, uint64_t except,
                          adoption_visitor *visit, void *context);

#endif
