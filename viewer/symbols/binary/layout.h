// What a binary says of its code and data even when it is stripped.
#ifndef ARCTRACE_VIEWER_SYMBOLS_BINARY_LAYOUT_H
#define ARCTRACE_VIEWER_SYMBOLS_BINARY_LAYOUT_H

#include "viewer/symbols/binary/binary.h"

struct extent {
    uint64_t start;
    uint64_t size; // may take in padding
};

struct pointer {
    uint64_t address;
    uint64_t target;    // 0 if it is in another module
    const char *symbol; // that it is bound to, or NULL
    bool is_tls_descriptor;
};

struct binary_layout {
    ARRAY(struct extent) functions; // by address
    ARRAY(struct pointer) pointers; // that the loader or the linker fills in; likewise
};

// Read on first use. It is empty for a processor whose code cannot be read.
const struct binary_layout *layout_of(struct binary *binary);
void layout_release(struct binary_layout *layout);

// NULL if the address is in no function.
const struct extent *layout_function_at(struct binary *binary, uint64_t address);
// NULL if that word is neither relocated nor in the global offset table.
const struct pointer *layout_pointer_at(struct binary *binary, uint64_t address);

// The name of a class or a selector, or NULL if the text at the address does not look like one.
const char *layout_name_at(const struct binary *binary, uint64_t address);
// Until a runtime has loaded it, a selector begins with a pointer to its name. NULL if what lies at
// the address does not look so.
const char *layout_selector_at(struct binary *binary, uint64_t address);

#endif
