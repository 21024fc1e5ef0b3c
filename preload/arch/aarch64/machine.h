// aarch64's side of arch.h, which is the only file to include this one.
#ifndef ARCTRACE_ARCH_AARCH64_MACHINE_H
#define ARCTRACE_ARCH_AARCH64_MACHINE_H

#include <elf.h>
#include <pthread.h>
#include <signal.h>

enum {
    ARCH_ELF_MACHINE = EM_AARCH64,
    ARCH_ADDRESS_BITS = 48, // a kernel that has 52 uses them only for a program that asks
    ARCH_RED_ZONE_BYTES = 0,
    ARCH_GENERAL_REGISTERS = 31,
    ARCH_SAVED_REGISTERS = 11,
    ARCH_SIGNAL_CONTEXT_OFFSET = sizeof(siginfo_t),
    ARCH_SHORTEST_INSTRUCTION = 4,
    ARCH_RELOCATION_CALL = R_AARCH64_JUMP_SLOT,
    ARCH_RELOCATION_ADDRESS = R_AARCH64_GLOB_DAT,
    ARCH_RELOCATION_WORD = R_AARCH64_ABS64,
    ARCH_THREAD_HEADER_BYTES = 0xc0,
    ARCH_THREAD_MARK_ALIGNMENT = 16,
    ARCH_FRAME_RECORD_WORDS = 3,
};

// The control block ends where the thread pointer points, and the word there leads to the vector.
#define ARCH_THREAD_BLOCK_BYTES ((uintptr_t)__builtin_thread_pointer() - pthread_self())
#define ARCH_THREAD_VECTOR_OFFSET ARCH_THREAD_BLOCK_BYTES

enum { FRAME_POINTER_REGISTER = 29 };

// The generic timer runs at anything from 1 MHz to 1 GHz. This is set before the first event.
extern INTERNAL unsigned counter_shift;

// `yield` does nothing on most cores, where this takes about as long as x86-64's `pause`.
ALWAYS_INLINE void arch_pause(void) {
    __asm__ volatile("isb");
}

ALWAYS_INLINE uint64_t read_generic_timer(void) {
    uint64_t count = 0;
    __asm__ volatile("mrs %0, cntvct_el0" : "=r"(count));
    return count;
}

// All cores share the timer, and where one has a flaw the kernel traps the read and corrects it.
ALWAYS_INLINE bool arch_counter_start(const char *clock_sources) {
    const uint64_t wanted_hertz = 2000000000;
    (void)clock_sources;
    uint64_t hertz = 0;
    __asm__("mrs %0, cntfrq_el0" : "=r"(hertz));
    for (counter_shift = 0; hertz && hertz << counter_shift < wanted_hertz;)
        counter_shift++;
    return hertz != 0;
}

ALWAYS_INLINE uint64_t arch_counter(void) {
    return read_generic_timer() << counter_shift;
}

// A slow timer may still show the time of the other thread's event, so this waits for it to move.
ALWAYS_INLINE void arch_counter_fence(void) {
    __asm__ volatile("dsb ishld\nisb" ::: "memory");
    for (uint64_t before = read_generic_timer(); read_generic_timer() == before;)
        arch_pause();
}

// The instruction is xpaclri, which does nothing on a core that cannot sign.
ALWAYS_INLINE uintptr_t arch_code_address(uintptr_t word) {
    register uintptr_t link __asm__("x30") = word;
    __asm__("hint #7" : "+r"(link));
    return link;
}

// A compiler puts the frame record where it likes in the frame, so its address does not tell where
// the caller's frame begins.
ALWAYS_INLINE uintptr_t arch_frame_record(uintptr_t *room) {
    const uintptr_t *record = __builtin_frame_address(0);
    room[0] = record[0];
    room[FRAME_RECORD_RETURN_ADDRESS] = (uintptr_t)__builtin_return_address(0);
#ifdef __clang__
    // clang's __builtin_dwarf_cfa() is the frame pointer, and this is what gcc's means.
    room[FRAME_RECORD_SP_OFFSET] = (uintptr_t)__builtin_sponentry() - (uintptr_t)room;
#else
    room[FRAME_RECORD_SP_OFFSET] = (uintptr_t)__builtin_dwarf_cfa() - (uintptr_t)room;
#endif
    __asm__("" : "+r"(room) : : "memory"); // the words will be read through an integer
    return (uintptr_t)room;
}

ALWAYS_INLINE uintptr_t arch_return_slot(uintptr_t caller_sp, uintptr_t frame_pointer) {
    (void)caller_sp;
    return frame_pointer + sizeof(uintptr_t);
}

ALWAYS_INLINE uintptr_t *arch_registers(const ucontext_t *context) {
    return (uintptr_t *)(uintptr_t)context->uc_mcontext.regs;
}

ALWAYS_INLINE uintptr_t *arch_ip(const ucontext_t *context) {
    return (uintptr_t *)(uintptr_t)&context->uc_mcontext.pc;
}

ALWAYS_INLINE uintptr_t *arch_sp(const ucontext_t *context) {
    return (uintptr_t *)(uintptr_t)&context->uc_mcontext.sp;
}

ALWAYS_INLINE uintptr_t *arch_frame_pointer(const ucontext_t *context) {
    return &arch_registers(context)[FRAME_POINTER_REGISTER];
}

// The stack pointer and the program counter follow x30.
ALWAYS_INLINE void arch_capture_context(ucontext_t *context) {
    __asm__ volatile("stp x19, x20, [%0, #8 * 19]\n"
                     "stp x21, x22, [%0, #8 * 21]\n"
                     "stp x23, x24, [%0, #8 * 23]\n"
                     "stp x25, x26, [%0, #8 * 25]\n"
                     "stp x27, x28, [%0, #8 * 27]\n"
                     "stp x29, x30, [%0, #8 * 29]\n"
                     "mov x16, sp\n"
                     "adr x17, .\n"
                     "stp x16, x17, [%0, #8 * 31]"
                     :
                     : "r"(arch_registers(context))
                     : "x16", "x17", "memory");
}

ALWAYS_INLINE bool arch_is_signal_return(const uintptr_t code[2]) {
    return code[0] == UINT64_C(0xd4000001d2801168); // mov x8, #SYS_rt_sigreturn; svc #0
}

// A control block is known by the head of its list of robust mutexes, whose layout is the kernel's.
// The first word is the head's own address while the list is empty, and the second is a constant:
// how far a mutex's lock word is from its link.
enum { ROBUST_HEAD_OFFSET = 0xe0, ROBUST_LINK_TO_LOCK = -32 };

ALWAYS_INLINE bool arch_is_thread_block(uintptr_t address, word_reader *read) {
    return address &&
           read(address + ROBUST_HEAD_OFFSET + sizeof(uintptr_t)) == (uintptr_t)ROBUST_LINK_TO_LOCK;
}

ALWAYS_INLINE bool arch_marks_thread_block(const uintptr_t *place) {
    return place[0] == (uintptr_t)place && place[1] == (uintptr_t)ROBUST_LINK_TO_LOCK;
}

#endif
