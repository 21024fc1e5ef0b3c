// Moves the first instructions of a function, to make room for a jump.
#ifndef ARCTRACE_ARCH_PROLOGUE_H
#define ARCTRACE_ARCH_PROLOGUE_H

#include <stddef.h>
#include <stdint.h>

// Room enough on any processor.
enum { FAR_JUMP_BYTES = 16, MOVED_PROLOGUE_BYTES = 48 };

extern const size_t near_jump_bytes;
extern const uintptr_t near_jump_reach; // in either direction

// Loads what is needed to read machine code, which few programs need. Returns why it cannot, or
// NULL.
const char *prologues_open(void);
void prologues_close(void);

// Where the jump is to go: past the mark that lets an indirect call land.
uint8_t *prologue_start(uint8_t *function);

// Writes code at `copy`, which is within reach of the function's library, that does as the function
// does even when the jump is in place. Returns why that cannot be done safely, or NULL.
const char *prologue_move(uint8_t *function, size_t size, uint8_t copy[MOVED_PROLOGUE_BYTES]);

void write_near_jump(uint8_t *place, const void *target);
void write_far_jump(uint8_t *place, const void *target);

#endif
