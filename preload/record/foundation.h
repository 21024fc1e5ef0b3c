// What an adapter says of the library of classes that programs on its runtime use: GNUstep Base, or
// ObjFW's. Classes are known by name, so it does no harm if the program does not load that library.
#ifndef ARCTRACE_RECORD_FOUNDATION_H
#define ARCTRACE_RECORD_FOUNDATION_H

#include "format/foundation_names.h"
#include "format/records.h"
#include "preload/os/peek.h"

#include <stdint.h>

enum { KNOWN_IVARS = 2 };

// Where a known class has its ivars, in the build of the library that is loaded.
struct known_layout {
    const struct known_class *known; // NULL if the class is not one, and inherits from none
    size_t offsets[KNOWN_IVARS];
    size_t size; // of the known class; a subclass's ivars follow
};

typedef void reference_visitor(enum trace_reference kind, uintptr_t place, uintptr_t target);

// A class whose insides a snapshot reads, without sending a message: a collection, a pool, or a
// record of something to call back. Either function may be NULL.
struct known_class {
    const char *name;
    const char *ivars[KNOWN_IVARS]; // that the functions read. Without both, the class is unknown
    // Visits what the object owns, and returns about how many bytes it takes to store that. Another
    // thread may have been changing it, so all is read through `peeker`, and every loop is bounded.
    size_t (*visit_owned)(struct peeker *peeker, uintptr_t object,
                          const struct known_layout *layout, reference_visitor *visit);
    unsigned flags; // of enum trace_holder_flag, that every instance has
    // The flags that depend on the instance, all of which is readable.
    unsigned (*flags_of)(const char *object, const struct known_layout *layout);
};

// Each list ends with a NULL name.
struct foundation {
    const struct foundation_name *names;
    const struct known_class *known_classes;
    const char *const *collections; // the classes whose retains and releases name the collection
};

// Writes the names into a trace that has just been made. The caller has the recorder's lock.
void foundation_record_names_no_lock(const struct foundation *foundation);

#endif
