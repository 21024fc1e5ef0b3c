// The constants of arch/arch.h, for x86-64. Addresses have 47 bits.
#ifndef ARCRT_ARCH_X86_64_NUMBERS_H
#define ARCRT_ARCH_X86_64_NUMBERS_H

#define ARCH_LARGEST_PAGE 4096
#define ARCH_TAIL_CLAIM_FRAME_LIMIT 0 // clang never makes a tail call of a claim
#define ARCH_EMPTY_BIT_FIELD_ALIGNS 0

#define ISA_CLASS_MASK 0x00007ffffffffff8
#define ISA_MAGIC_MASK 0x001f800000000000 // bits 47 to 52
#define ISA_MAGIC 0x001d800000000000
#define ISA_HAS_SIDETABLE_RC 0x0080000000000000 // bit 55

#endif
