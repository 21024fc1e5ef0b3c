// Reads x86-64 calls and jumps between functions.
//
// There is no disassembler here. Bytes count as a branch only if they lead exactly to the start of
// a function or to an imported one, which stray bytes all but never do.
#ifndef ARCTRACE_VIEWER_SYMBOLS_BRANCHES_H
#define ARCTRACE_VIEWER_SYMBOLS_BRANCHES_H

#include "viewer/symbols/binary.h"

// It has a `function` or an `import`, or neither if it is no branch.
struct branch {
    uint64_t address;
    const struct elf_symbol *function; // in the same binary
    const char *import;
    const char *selector; // for objc_msgSend, the symbol of the selector if that is plain to see
};

typedef ARRAY(struct branch) branch_array;

struct branch call_before(const struct binary *binary, uint64_t return_address);
// Appends the jumps that leave a function for another.
void find_tail_jumps(const struct binary *binary, const struct elf_symbol *function,
                     branch_array *jumps);

#endif
