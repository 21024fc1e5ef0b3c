// Reduces single aarch64 instructions. For the files of this folder.
#ifndef ARCTRACE_VIEWER_SYMBOLS_BINARY_AARCH64_DECODE_H
#define ARCTRACE_VIEWER_SYMBOLS_BINARY_AARCH64_DECODE_H

#include "viewer/symbols/binary/instructions.h"

enum { INSTRUCTION_SIZE = 4 };

// x16 and x17 are the linker's to use between a call and its callee.
enum { X0, X1, X2, X3, X4, X5, X16 = 16, X17, X19 = 19, X29 = 29, X30, SP };

// Appends what the instruction in `bytes` comes to, which for a hint is nothing.
void aarch64_decode(const uint8_t *bytes, uint64_t address, instruction_array *code);

#endif
