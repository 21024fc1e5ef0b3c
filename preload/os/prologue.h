// Moves the first instructions of an x86-64 function, to make room for a jump.
#ifndef ARCTRACE_OS_PROLOGUE_H
#define ARCTRACE_OS_PROLOGUE_H

#include <stddef.h>
#include <stdint.h>

enum { NEAR_JUMP_BYTES = 5, FAR_JUMP_BYTES = 16, MOVED_PROLOGUE_BYTES = 48 };

// Loads the disassembler, which few programs need. Returns why it cannot, or NULL.
const char *prologues_open(void);
void prologues_close(void);

// Where the jump is to go: past the mark that lets an indirect call land.
uint8_t *prologue_start(uint8_t *function);

// Writes code at `copy`, which is within 2 GB, that does as the function does even when the jump is
// in place. Returns why that cannot be done safely, or NULL.
const char *prologue_move(uint8_t *function, size_t size, uint8_t copy[MOVED_PROLOGUE_BYTES]);

void write_near_jump(uint8_t *place, const void *target);
void write_far_jump(uint8_t *place, const void *target);

#endif
