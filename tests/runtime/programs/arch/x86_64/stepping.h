// See ../arch.h. The processor's trap flag raises a signal after each instruction.
#include <stdbool.h>
#include <ucontext.h>

enum { TRAP_FLAG = 0x100, FLAGS_REGISTER = 17 };

__attribute__((always_inline)) static inline void begin_stepping(bool is_first) {
    __asm__ volatile("pushf; orq %0, (%%rsp); popf" : : "i"(TRAP_FLAG) : "memory");
}

static inline long steps_taken(void) {
    return 1;
}

static inline void stop_stepping_in(ucontext_t *context) {
    ((greg_t *)&context->uc_mcontext)[FLAGS_REGISTER] &= ~TRAP_FLAG;
}

__attribute__((always_inline)) static inline void end_stepping(void) {
    __asm__ volatile("pushf; andq %0, (%%rsp); popf" : : "i"(~TRAP_FLAG) : "memory");
}
