// Associated objects: values that objc_setAssociatedObject() attaches to an object, their host.
#ifndef ARCRT_MEMORY_ASSOCIATIONS_H
#define ARCRT_MEMORY_ASSOCIATIONS_H

#include "threads/fork.h"

#include <objc/arcrt-observer.h>
#include <objc/objc-types.h>

// For a dying host. Also removes those that its values' -dealloc methods add meanwhile.
void _object_remove_associations(id host);

// The host's own value for the key, not retained.
id association_value(id host, const void *key);

void associations_visit_retained(const void *host, arcrt_association_visitor *visit, void *context);

// Takes no lock, so every other thread must be stopped.
void associations_visit_all(arcrt_host_visitor *visit);

void associations_at_fork(enum fork_phase phase);

#endif
