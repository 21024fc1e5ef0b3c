// Writes a snapshot's records to memory, from where they go into the trace all at once.
#ifndef ARCTRACE_SNAPSHOT_OUTPUT_H
#define ARCTRACE_SNAPSHOT_OUTPUT_H

#include "format/records.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The start of a mapping, which a child process may share.
struct snapshot_output {
    size_t capacity;
    size_t size;
    bool is_whole;
    uint8_t records[];
};

struct holder {
    uintptr_t address;
    uint32_t class_id;
    size_t count;
    unsigned flags;
    uint32_t function_frame;
    size_t size;
    uint32_t birth_stack;
};

void output_begin(struct snapshot_output *output);
// Sets `is_whole`, unless memory ran out.
void output_end(unsigned flags);

// References are gathered, and go into the next record.
void output_reference(enum trace_reference kind, uintptr_t place, uintptr_t target);
void output_holder(const struct holder *holder);
void output_roots(uint64_t tid);

#endif
