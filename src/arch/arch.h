// All that the runtime needs of a processor. Each folder beside this file supplies it for one:
//
//   numbers.h  the constants below, which assembly can include too
//   inline.h   the inline functions below
//   calls.h    the functions that read a caller's machine code
//   send.S     the assembly below, and what <objc/message.h> declares but for the lookups
//
// ARCH_LARGEST_PAGE             a multiple of every page size that a kernel may have
// ARCH_TAIL_CLAIM_FRAME_LIMIT   the most stack that a caller may pop before it claims a result
// ARCH_EMPTY_BIT_FIELD_ALIGNS   whether a bit-field of width 0 raises its structure's alignment
// ISA_CLASS_MASK                bits 3 and up of any address that a class may have
// ISA_HAS_SIDETABLE_RC, ISA_MAGIC_MASK, ISA_MAGIC
//                               the use of the bits between that and the count; see memory/isa.h
//
// A name that ends in _stret is for a result in memory whose address is passed before the receiver,
// and one in _fpret for a long double. Where the calling convention makes no such difference, they
// only jump to the plain function.
#ifndef ARCRT_ARCH_ARCH_H
#define ARCRT_ARCH_ARCH_H

#include "arch/layout.h"
#include "support/compiler.h"

#include <objc/objc-types.h>

#include <stdbool.h>
#include <stdint.h>
#include <sys/mman.h>

// inline.h

// Runs once, before any message is sent.
ALWAYS_INLINE void arch_start(void);

// One turn of a loop that waits for another thread.
ALWAYS_INLINE void arch_pause(void);

// For a word that only this thread and its signal handlers change: no signal can split it, but it
// orders nothing for other threads. On failure, stores what it found in *expected.
ALWAYS_INLINE bool compare_and_swap_unshared(uintptr_t *word, uintptr_t *expected,
                                             uintptr_t desired);

// The stack pointer with which the enclosing function was called, however large its own frame is.
ALWAYS_INLINE const void *arch_callers_stack_pointer(void);

// The flags with which to mprotect() code that the runtime has written.
ALWAYS_INLINE int arch_code_protection(void);

// calls.h. A slot is a word in which the dynamic loader puts a function's address. These read only
// as far as the code has matched, so never past its end.

// A claim is the call of objc_retainAutoreleasedReturnValue(), or its kin, that ARC puts straight
// after a call that returns an object. If the code at `return_address` has that shape, returns the
// slot of the function that it calls. Otherwise NULL.
ALWAYS_INLINE const void *arch_slot_of_claim(const void *return_address);

// The slot through which a stub of a procedure linkage table jumps, or NULL if this is no stub.
ALWAYS_INLINE const void *arch_slot_of_stub(const void *function);

// Whether this is the code to which a lazily bound slot leads until its first call.
ALWAYS_INLINE bool arch_is_binder(const void *function);

// send.S

// Where a send jumps when the cache has no method for it. It finishes any kind of send by way of
// lookup_for_send().
id objc_msgSend_uncached(id self, SEL selector, ...);

// Methods that return zero in every register that can hold a result.
id return_zero(id self, SEL selector, ...);
id return_zero_fpret(id self, SEL selector, ...);

// The template of the functions that imp_implementationWithBlock() returns. A copy loads two words
// from ARCH_LARGEST_PAGE bytes after its own start: a block, and which of the two functions below
// to jump to. Those turn the arguments (self, _cmd) into (block, self), and jump into the block.
extern HIDDEN const unsigned char block_trampoline[TRAMPOLINE_SIZE];
void invoke_block_as_method(void);
void invoke_block_as_method_stret(void);

#if defined(__x86_64__)
#include "arch/x86_64/calls.h"
#include "arch/x86_64/inline.h"
#include "arch/x86_64/numbers.h"
#elif defined(__aarch64__)
#include "arch/aarch64/calls.h"
#include "arch/aarch64/inline.h"
#include "arch/aarch64/numbers.h"
#else
#error "arcrt has not been ported to this processor"
#endif

#endif
