// Who refers to whom at a model's present moment.
#ifndef ARCTRACE_VIEWER_EXPORT_REFERENCES_H
#define ARCTRACE_VIEWER_EXPORT_REFERENCES_H

#include "viewer/model/model.h"
#include "viewer/symbols/symbols.h"

enum strength {
    STRENGTH_STRONG,
    STRENGTH_WEAK,
    STRENGTH_UNRETAINED,
    STRENGTH_UNKNOWN, // a word that holds the address, with no retain that is sure to be its own
};

// An end is an object, or else a global or the cell of a __block variable at `address`.
struct reference_end {
    uint64_t address;
    const struct object *object;
};

struct reference {
    struct reference_end from;
    struct reference_end to;
    enum strength strength;
    const char *label;
};

typedef void reference_visitor(void *context, const struct reference *reference);

// At the end of a run, the ownership graph shows all that objects and globals hold. Before then,
// only stores that went through the runtime are known, which leaves out collections and most
// captures.
void visit_references(const struct model *model, struct symbols *symbols, reference_visitor *visit,
                      void *context);

#endif
