// What a function's name says about the references that it makes and drops.
#ifndef ARCTRACE_VIEWER_ANALYSIS_PAIRING_NAMING_H
#define ARCTRACE_VIEWER_ANALYSIS_PAIRING_NAMING_H

#include "viewer/symbols/code/families.h"
#include "viewer/trace/trace.h"

#include <stdbool.h>
#include <stddef.h>

struct naming {
    const char *class_name; // within the name, so not terminated; NULL outside a method
    size_t class_length;
    const char *property; // of a setter, "Owner:]" within "-[Cart setOwner:]"; or NULL
    enum family family;
    bool is_instance_method; // or a block inside one
    bool is_refcount_method; // -retain, -release, +alloc and so on, which act only for their caller
    bool is_dealloc;
    bool is_pool;         // a method of the class of autorelease pools
    bool is_block_helper; // it copies or destroys what a block captures
};

// The result points into `function`, which is a name such as "-[Cart setOwner:]" or "make_cart".
struct naming naming_of(const struct trace *trace, const char *function);
// Whether a setter is named for this ivar, with or without an underscore.
bool naming_sets_ivar(const struct naming *naming, const char *ivar);

// Whether it is a method of the alloc, new, copy, mutableCopy or init family. ARC holds those to
// their promise, where the name of a C function is only a hint.
static inline bool naming_is_owning_method(const struct naming *naming) {
    return naming->family != FAMILY_NONE && naming->family != FAMILY_CREATE;
}

// "setName:" for "-[Dog setName:]", as a new string. NULL if the name is not a method's.
char *selector_of_method(const char *name);

#endif
