// Brings a model up to date after events were lost, as `top` needs. A snapshot lists every live
// object, so it shows which objects died during the gap and which were born.
#ifndef ARCTRACE_VIEWER_MODEL_RESYNC_H
#define ARCTRACE_VIEWER_MODEL_RESYNC_H

#include "viewer/model/model.h"

typedef void resync_visitor(void *context, const struct object *object, bool is_added);

// Replaces the model's live objects with those of a snapshot, which must be whole and have roots,
// and visits each object that is added or removed. The object at the address `except` is left
// alone, because the caller has already applied an event of its that is later than the snapshot.
//
// The model may be behind the snapshot: the remaining events just lead to the same objects again.
// It must not be ahead, or an object that it has since freed would come back.
void model_resync(struct model *model, uint32_t snapshot_id, uint64_t except, resync_visitor *visit,
                  void *context);

#endif
