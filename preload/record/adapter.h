// What the recorder asks of the adapter for the runtime that was found. Nothing past this interface
// knows which runtime that is.
#ifndef ARCTRACE_RECORD_ADAPTER_H
#define ARCTRACE_RECORD_ADAPTER_H

#include "format/records.h"
#include "preload/os/compiler.h"
#include "preload/os/peek.h"

#include <stddef.h>
#include <stdint.h>

struct class_description {
    const char *name;
    const void *superclass;
    size_t instance_size;
    uint32_t flags; // enum trace_class_flag, leaving out what is inherited
    bool defines_dealloc;
    unsigned ivar_count;
    struct ivar_description {
        const char *name;
        const char *type;
        size_t offset;
        enum trace_ownership ownership;
    } * ivars; // from malloc
};

typedef void reference_visitor(enum trace_reference kind, uintptr_t place, const void *target);

struct adapter {
    const char *name;
    uint32_t features; // enum trace_feature

    // Takes no lock of the runtime's, for it is called with an object locked.
    void (*describe_class)(const void *cls, struct class_description *description);
    void (*free_zombie)(void *object);

    // For the snapshot, with the object locked. Its memory can be read, but may have been freed
    // behind the runtime's back: `class_of` must not follow a pointer other than with `peeker`.
    const void *(*class_of)(struct peeker *peeker, const void *object);
    size_t (*count_of)(const void *object);
    size_t (*count_of_byref)(const void *byref);                              // may be NULL
    void (*visit_associations)(const void *object, reference_visitor *visit); // may be NULL
};

// Set once, before the first event.
extern INTERNAL const struct adapter *adapter;

#endif
