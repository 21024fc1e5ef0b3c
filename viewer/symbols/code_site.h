// What the searches in code/ find: places in the program's machine code, with the variables that
// they use. The symbols keep each search's answer, and a packed trace stores it.
#ifndef ARCTRACE_VIEWER_SYMBOLS_CODE_SITE_H
#define ARCTRACE_VIEWER_SYMBOLS_CODE_SITE_H

#include "viewer/symbols/symbols.h"

enum variable_kind {
    VARIABLE_NONE,
    VARIABLE_IVAR,        // `place` is its offset, and `class_id` declares it
    VARIABLE_GLOBAL,      // `place` is its address in the traced process
    VARIABLE_FIELD,       // `place` is its offset from some pointer, as in a C structure
    VARIABLE_ASSOCIATION, // of some object
};

// A variable as the code sees it: an ivar is that of any instance.
struct code_variable {
    enum variable_kind kind;
    uint32_t class_id;
    uint64_t place;
};

static inline bool code_variables_equal(struct code_variable a, struct code_variable b) {
    return a.kind && a.kind == b.kind && a.class_id == b.class_id && a.place == b.place;
}

struct code_site {
    struct location location;
    uint32_t module;
    uint64_t function;             // its first address
    uint32_t flags;                // each search has its own
    struct code_variable variable; // that it reads or writes
    uint64_t source;               // where its value came from; each search says how
};

struct code_sites {
    const struct code_site *items;
    size_t count;
};

#endif
