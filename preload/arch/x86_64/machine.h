// x86-64's side of arch.h, which is the only file to include this one.
#ifndef ARCTRACE_ARCH_X86_64_MACHINE_H
#define ARCTRACE_ARCH_X86_64_MACHINE_H

#include <elf.h>
#include <pthread.h>
#include <string.h>

enum {
    ARCH_ELF_MACHINE = EM_X86_64,
    ARCH_ADDRESS_BITS = 47,
    ARCH_RED_ZONE_BYTES = 128,
    ARCH_GENERAL_REGISTERS = REG_RSP,
    ARCH_SAVED_REGISTERS = 6,
    ARCH_SIGNAL_CONTEXT_OFFSET = 0,
    ARCH_SHORTEST_INSTRUCTION = 1,
    ARCH_RELOCATION_CALL = R_X86_64_JUMP_SLOT,
    ARCH_RELOCATION_ADDRESS = R_X86_64_GLOB_DAT,
    ARCH_RELOCATION_WORD = R_X86_64_64,
    ARCH_THREAD_HEADER_BYTES = 0x2c0,
    ARCH_THREAD_BLOCK_BYTES = 0x940, // at most: it varies a little with glibc's version
    ARCH_THREAD_VECTOR_OFFSET = 8,
    ARCH_THREAD_MARK_ALIGNMENT = 64,
    ARCH_FRAME_RECORD_WORDS = 2,
};

ALWAYS_INLINE void arch_pause(void) {
    __builtin_ia32_pause();
}

// The kernel takes the counter off its list when it finds it unstable. A guest's kernel often does
// not try, and leaves it to the hypervisor, whose clock is the same counter rescaled.
ALWAYS_INLINE bool arch_counter_start(const char *clock_sources) {
    return strstr(clock_sources, " tsc ") || strstr(clock_sources, " kvm-clock ");
}

ALWAYS_INLINE uint64_t arch_counter(void) {
    return __builtin_ia32_rdtsc();
}

ALWAYS_INLINE void arch_counter_fence(void) {
    __builtin_ia32_lfence();
}

ALWAYS_INLINE uintptr_t arch_code_address(uintptr_t word) {
    return word;
}

// NOLINTNEXTLINE(readability-non-const-parameter): other processors write to it.
ALWAYS_INLINE uintptr_t arch_frame_record(uintptr_t *room) {
    (void)room;
    return (uintptr_t)__builtin_frame_address(0);
}

ALWAYS_INLINE uintptr_t arch_return_slot(uintptr_t caller_sp, uintptr_t frame_pointer) {
    (void)frame_pointer;
    return caller_sp - sizeof(uintptr_t);
}

ALWAYS_INLINE uintptr_t *arch_registers(const ucontext_t *context) {
    return (uintptr_t *)(uintptr_t)context->uc_mcontext.gregs;
}

ALWAYS_INLINE uintptr_t *arch_ip(const ucontext_t *context) {
    return &arch_registers(context)[REG_RIP];
}

ALWAYS_INLINE uintptr_t *arch_sp(const ucontext_t *context) {
    return &arch_registers(context)[REG_RSP];
}

ALWAYS_INLINE uintptr_t *arch_frame_pointer(const ucontext_t *context) {
    return &arch_registers(context)[REG_RBP];
}

ALWAYS_INLINE void arch_capture_context(ucontext_t *context) {
    uintptr_t *registers = arch_registers(context);
    __asm__ volatile("movq %%rbx, %0\n"
                     "movq %%rbp, %1\n"
                     "movq %%r12, %2\n"
                     "movq %%r13, %3\n"
                     "movq %%r14, %4\n"
                     "movq %%r15, %5\n"
                     "movq %%rsp, %6\n"
                     "leaq 0(%%rip), %%rax\n"
                     "movq %%rax, %7"
                     : "=m"(registers[REG_RBX]), "=m"(registers[REG_RBP]), "=m"(registers[REG_R12]),
                       "=m"(registers[REG_R13]), "=m"(registers[REG_R14]), "=m"(registers[REG_R15]),
                       "=m"(registers[REG_RSP]), "=m"(registers[REG_RIP])
                     :
                     : "rax", "memory");
}

ALWAYS_INLINE bool arch_is_signal_return(const uintptr_t code[2]) {
    // movq $SYS_rt_sigreturn, %rax; syscall
    static const uint8_t instructions[] = {0x48, 0xc7, 0xc0, 0x0f, 0, 0, 0, 0x0f, 0x05};
    return memcmp(code, instructions, sizeof instructions) == 0;
}

// The ABI has a control block begin with its own address.
ALWAYS_INLINE bool arch_is_thread_block(uintptr_t address, word_reader *read) {
    return address && read(address) == address;
}

// glibc keeps that address in a second word too, and in another the stack protector's value, which
// all threads share.
ALWAYS_INLINE bool arch_marks_thread_block(const uintptr_t *place) {
    enum { SECOND_SELF_WORD = 2, PROTECTOR_WORD = 5 };
    return place[0] == (uintptr_t)place && place[SECOND_SELF_WORD] == (uintptr_t)place &&
           place[PROTECTOR_WORD] == ((const uintptr_t *)pthread_self())[PROTECTOR_WORD];
}

#endif
