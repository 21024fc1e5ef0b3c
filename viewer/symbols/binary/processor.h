// The seam between the analyses of machine code, which are the same for every processor, and what
// differs: each processor has a folder here, which fills in one `struct processor`.
//
// Any viewer reads any processor's code, so the choice is made for each binary.
#ifndef ARCTRACE_VIEWER_SYMBOLS_BINARY_PROCESSOR_H
#define ARCTRACE_VIEWER_SYMBOLS_BINARY_PROCESSOR_H

#include "viewer/support/text.h"
#include "viewer/symbols/binary/instructions.h"

// Arguments past these are not followed.
enum { ARGUMENT_REGISTERS = 6 };

// Where a linker's stub leads: to what the loader puts in `slot`, or else to `target`.
struct stub {
    uint64_t slot;
    uint64_t target;
};

struct processor {
    uint16_t machine; // as ELF numbers it
    const char *name; // as `uname -m` prints it

    // The calling convention.
    uint8_t arguments[ARGUMENT_REGISTERS];
    uint8_t result;
    uint8_t frame_pointer;
    uint8_t stack_pointer;
    register_set preserved; // across a call
    // Whether the address for a structure that is returned in memory displaces the arguments.
    bool passes_result_address_first;

    uint32_t copy_relocation;
    uint32_t tls_descriptor_relocation;

    // The caller frees the items.
    instruction_array (*read_function)(const struct binary *binary, uint64_t address, size_t size);
    // All zeros if no stub lies at the address.
    struct stub (*read_stub)(const struct binary *binary, uint64_t address);
};

extern const struct processor aarch64_processor;
extern const struct processor x86_64_processor;

// NULL for a machine whose code cannot be read.
const struct processor *processor_for(uint32_t machine);
// Its processor's name, or else one such as "ELF machine 243".
struct short_text machine_name(uint32_t machine);

static inline bool processor_preserves(const struct processor *processor, unsigned number) {
    return processor->preserved & register_bit(number);
}

#endif
