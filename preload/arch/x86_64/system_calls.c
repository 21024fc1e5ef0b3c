// A call's number goes in rax, and its result comes back there. The arguments stay as they were.
#include "preload/arch/system_calls.h"

#include <errno.h>
#include <limits.h>
#include <sys/syscall.h>

enum {
    SYSCALL_BYTES = 2,
    SYSCALL_OPCODE = 0x050f,
    LOAD_EAX_OPCODE = 0xb8,
    LOAD_EAX_BYTES = 5,
    LONGEST_CALL_SETUP = 32,
};

static bool is_syscall_at(const struct interruption *interruption, uintptr_t address) {
    return (uint16_t)interruption->read(address) == SYSCALL_OPCODE;
}

// The instruction has run once if it has left the address after it in rcx.
bool arch_call_is_restarted(const struct interruption *interruption) {
    uintptr_t ip = *arch_ip(interruption->context);
    return arch_registers(interruption->context)[REG_RCX] == ip + SYSCALL_BYTES &&
           is_syscall_at(interruption, ip);
}

void arch_fail_restarted_call(ucontext_t *context) {
    arch_registers(context)[REG_RAX] = (uintptr_t)-EINTR;
    *arch_ip(context) += SYSCALL_BYTES;
}

static bool is_interruptible(const struct interruption *interruption, long call) {
    return call == SYS_poll || call == SYS_select || call == SYS_epoll_wait || call == SYS_pause ||
           interruption->is_interruptible(call);
}

// The sender may have seen the number, and otherwise the instruction that loaded it is just before.
long arch_failed_call(const struct interruption *interruption) {
    uintptr_t ip = *arch_ip(interruption->context);
    if (arch_registers(interruption->context)[REG_RAX] != (uintptr_t)-EINTR ||
        !is_syscall_at(interruption, ip - SYSCALL_BYTES))
        return -1;
    uint64_t seen = interruption->request.call;
    if (seen >> TRACE_REQUEST_CALL_BITS == ip && (uint16_t)seen != SYS_restart_syscall)
        return (uint16_t)seen;
    for (size_t back = SYSCALL_BYTES + LOAD_EAX_BYTES; back <= LONGEST_CALL_SETUP; back++) {
        uintptr_t code = interruption->read(ip - back);
        long call = (uint32_t)(code >> CHAR_BIT);
        if ((uint8_t)code == LOAD_EAX_OPCODE && is_interruptible(interruption, call))
            return call;
    }
    return -1;
}

uintptr_t arch_second_argument(const ucontext_t *context) {
    return arch_registers(context)[REG_RSI];
}

bool arch_call_has_kept_deadline(long call, const ucontext_t *context) {
    int timeout = (int)arch_registers(context)[REG_RDX];
    return call == SYS_poll && timeout > 0;
}

// Written out, so that arch_failed_call() can read it if another request comes meanwhile.
void arch_go_on_waiting(ucontext_t *context) {
    uintptr_t result = 0;
    __asm__ volatile("movl %1, %%eax\n"
                     "syscall"
                     : "=a"(result)
                     : "i"(SYS_restart_syscall)
                     : "rcx", "r11", "memory");
    arch_registers(context)[REG_RAX] = result;
}

void arch_repeat_call(const struct interruption *interruption, long call) {
    arch_registers(interruption->context)[REG_RAX] = (uintptr_t)call;
    *arch_ip(interruption->context) -= SYSCALL_BYTES;
}
