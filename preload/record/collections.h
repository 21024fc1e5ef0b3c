// Looks inside Foundation's arrays, dictionaries and sets, without sending them a message.
#ifndef ARCTRACE_RECORD_COLLECTIONS_H
#define ARCTRACE_RECORD_COLLECTIONS_H

#include "preload/record/classes.h"

// Visits the elements that the object owns. Does nothing if it is no collection that is known here.
void collection_visit(struct peeker *peeker, const void *object, const struct class_info *info,
                      reference_visitor *visit);

#endif
