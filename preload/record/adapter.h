// What the recorder asks of the adapter for the runtime that was found. Nothing past this interface
// knows which runtime that is.
#ifndef ARCTRACE_RECORD_ADAPTER_H
#define ARCTRACE_RECORD_ADAPTER_H

#include "format/records.h"
#include "preload/os/peek.h"
#include "preload/record/foundation.h"
#include "preload/support/compiler.h"

#include <stddef.h>
#include <stdint.h>

struct class_description {
    const char *name;
    const void *superclass;
    size_t instance_size;
    uint32_t flags;      // enum trace_class_flag, leaving out what is inherited
    const void *dealloc; // its own method, or NULL
    unsigned ivar_count;
    struct ivar_description {
        const char *name;
        const char *type;
        size_t offset;
        enum trace_ownership ownership;
    } * ivars; // from malloc
};

typedef void association_visitor(const void *host, const void *key, const void *value);
typedef void object_visitor(const void *object);
typedef void memory_visitor(const void *start, size_t size);

struct adapter {
    const char *name;
    uint32_t features;                   // enum trace_feature
    const struct foundation *foundation; // NULL only if the runtime is refused

    // Takes no lock of the runtime's, for it is called with an object locked.
    void (*describe_class)(const void *cls, struct class_description *description);
    // Frees an object that is leaving the quarantine. It is not locked.
    void (*free_zombie)(void *object);

    // For a snapshot, during which no other thread runs. An object can be read, but may have been
    // freed behind the runtime's back: `class_of` must not follow a pointer other than with
    // `peeker`. The last four may be NULL.
    const void *(*class_of)(struct peeker *peeker, const void *object);
    size_t (*count_of)(const void *object);
    size_t (*count_of_byref)(const void *byref);            // of a __block variable on the heap
    void (*visit_associations)(association_visitor *visit); // every one that retains its value
    // `thread` is a pthread_t. Pools that are objects are found as other collections are.
    void (*visit_pooled)(uintptr_t thread, object_visitor *visit);
    // The mapped memory that those entries lie in. It must not be scanned as well, or each object
    // in a pool would seem to have a second holder.
    void (*visit_pool_pages)(uintptr_t thread, memory_visitor *visit);
};

// Set once, before the first event.
extern INTERNAL const struct adapter *adapter;

#endif
