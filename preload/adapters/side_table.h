// What the shim keeps for an object because libobjc2 or ObjFW does not tell it: its associations,
// and its retains while it is dying. One mutex guards it, and nothing else is locked or called
// while that is held, but for malloc.
#ifndef ARCTRACE_ADAPTERS_SIDE_TABLE_H
#define ARCTRACE_ADAPTERS_SIDE_TABLE_H

#include "preload/record/adapter.h"

void side_table_start(void);

// libobjc2 ignores retains and releases of an object that is deallocating, so they are counted
// here. Adds `step`, unless that would go below zero, and returns the count from before.
size_t side_table_count_late(const void *object, int step);

// Returns the value that `key` had before. A NULL value removes it.
const void *side_table_associate(const void *host, const void *key, const void *value,
                                 bool is_retained);
// These two take no lock: they are for a snapshot. The first visits the associations that retain
// their value, and the second the others.
void side_table_visit_associations(association_visitor *visit);
void side_table_visit_assigned(association_visitor *visit);

// Returns whether there were any.
bool side_table_remove_associations(const void *host);

void side_table_forget(const void *object);

#endif
