// What the shim needs of a processor. Each folder beside this file supplies it for one:
//
//   machine.h       the constants and inline functions below
//   stubs.c         the two functions below that are written in assembly
//   unwinding.[ch]  how libunwind is used there; see unwinding.h
//   prologue.c      patching of functions; see prologue.h
//   system_calls.c  system calls that a signal has interrupted; see system_calls.h
//
// ARCH_ELF_MACHINE          the processor's number in an ELF header
// ARCH_ADDRESS_BITS         how many bits a program's addresses have
// ARCH_RED_ZONE_BYTES       how far below the stack pointer a function may keep words
// ARCH_GENERAL_REGISTERS    how many of arch_registers() may hold a pointer to an object
// ARCH_SAVED_REGISTERS      how many registers a call preserves
// ARCH_SIGNAL_CONTEXT_OFFSET
//                           from the stack pointer to the ucontext, when a handler has returned
// ARCH_SHORTEST_INSTRUCTION in bytes
// ARCH_RELOCATION_CALL, ARCH_RELOCATION_ADDRESS, ARCH_RELOCATION_WORD
//                           the types of relocation that bind a name: in the PLT's slots, in the
//                           GOT, and in other data
// ARCH_THREAD_HEADER_BYTES, ARCH_THREAD_BLOCK_BYTES
//                           where glibc's own part of a thread's control block starts and ends
// ARCH_THREAD_VECTOR_OFFSET from the control block to the pointer to its vector of thread-locals
// ARCH_THREAD_MARK_ALIGNMENT
//                           see arch_marks_thread_block()
// ARCH_FRAME_RECORD_WORDS   see arch_frame_record()
#ifndef ARCTRACE_ARCH_ARCH_H
#define ARCTRACE_ARCH_ARCH_H

#include "preload/support/compiler.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/ucontext.h>

// Reads a word that may not be mapped, and returns 0 if it is not.
typedef uintptr_t word_reader(uintptr_t address);

// For each round of a loop that waits for another thread.
ALWAYS_INLINE void arch_pause(void);

// The counter behind the clock, scaled to 2 GHz or more. It may be read only if the first function
// has returned true, which is given the kernel's list of clock sources with a space around each.
ALWAYS_INLINE bool arch_counter_start(const char *clock_sources);
ALWAYS_INLINE uint64_t arch_counter(void);

// The processor may read the counter ahead of the loads before it. After this it cannot, so a time
// is later than that of whatever this thread has seen another do.
ALWAYS_INLINE void arch_counter_fence(void);

// A return address as it lies on the stack may be signed. This is the address without that.
ALWAYS_INLINE uintptr_t arch_code_address(uintptr_t word);

// Where a backtrace starts: the frame record of the function that this is inlined into. Its first
// word is the caller's frame pointer, and the second the return address into the caller. If
// ARCH_FRAME_RECORD_WORDS is 3, a third says how far it is from the record to the caller's stack
// pointer; otherwise that is just above the two. The result may be a copy, made in `room`.
ALWAYS_INLINE uintptr_t arch_frame_record(uintptr_t *room);
enum { FRAME_RECORD_RETURN_ADDRESS = 1, FRAME_RECORD_SP_OFFSET = 2 };

// Where a function keeps its return address, given its caller's stack pointer and its own frame
// pointer. It is only a guess if the function has no frame pointer.
ALWAYS_INLINE uintptr_t arch_return_slot(uintptr_t caller_sp, uintptr_t frame_pointer);

// The registers in a ucontext: the general ones, and then three that every processor has.
ALWAYS_INLINE uintptr_t *arch_registers(const ucontext_t *context);
ALWAYS_INLINE uintptr_t *arch_ip(const ucontext_t *context);
ALWAYS_INLINE uintptr_t *arch_sp(const ucontext_t *context);
ALWAYS_INLINE uintptr_t *arch_frame_pointer(const ucontext_t *context);

// Fills in the registers that unwinding needs. Unlike getcontext() it makes no system call.
ALWAYS_INLINE void arch_capture_context(ucontext_t *context);

// Whether these are the instructions that a signal handler returns to.
ALWAYS_INLINE bool arch_is_signal_return(const uintptr_t code[2]);

// Whether a thread's control block, which is what a pthread_t points to, is at this address.
ALWAYS_INLINE bool arch_is_thread_block(uintptr_t address, word_reader *read);

// Whether a control block has this place in it. Every block has one such, which is a multiple of
// ARCH_THREAD_MARK_ALIGNMENT. No more than that many bytes are read.
ALWAYS_INLINE bool arch_marks_thread_block(const uintptr_t *place);

// `top` is the end of the other stack, and is aligned to 16 bytes.
void call_on_stack(void (*function)(void *argument), void *argument, void *top);

// What a handler that is set with the kernel itself is to return to; NULL if the kernel has its
// own.
extern INTERNAL void (*const arch_signal_restorer)(void);

#if defined(__x86_64__)
#include "preload/arch/x86_64/machine.h"
#elif defined(__aarch64__)
#include "preload/arch/aarch64/machine.h"
#else
#error "the shim has not been ported to this processor"
#endif

#endif
