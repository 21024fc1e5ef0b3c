// The constants of arch/arch.h, for aarch64. Addresses have 48 bits: a kernel that has more gives
// them only to an mmap() that asks for such an address.
#ifndef ARCRT_ARCH_AARCH64_NUMBERS_H
#define ARCRT_ARCH_AARCH64_NUMBERS_H

#define ARCH_LARGEST_PAGE 65536
#define ARCH_TAIL_CLAIM_FRAME_LIMIT 512
#define ARCH_EMPTY_BIT_FIELD_ALIGNS 1

#define ISA_CLASS_MASK 0x0000fffffffffff8
#define ISA_MAGIC_MASK 0x008f000000000000 // bits 48 to 51, and 55
#define ISA_MAGIC 0x008d000000000000
#define ISA_HAS_SIDETABLE_RC 0x0010000000000000 // bit 52

#endif
