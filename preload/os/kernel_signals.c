#include "preload/os/kernel_signals.h"

#include "preload/arch/arch.h"
#include "preload/os/process_info.h"

#include <sys/syscall.h>
#include <unistd.h>

enum { HAS_RESTORER = 0x04000000 }; // the kernel's SA_RESTORER, which libc does not define

struct kernel_action {
    signal_handler *handler;
    unsigned long flags;
    void (*restorer)(void);
    uint64_t mask;
};

static struct kernel_action action_of(int number) {
    struct kernel_action action = {0};
    syscall(SYS_rt_sigaction, number, NULL, &action, sizeof action.mask);
    return action;
}

signal_handler *signal_handler_of(int number) {
    return action_of(number).handler;
}

bool signal_restarts_calls(int number) {
    return action_of(number).flags & SA_RESTART;
}

uint64_t signals_pending(void) {
    uint64_t pending = 0;
    syscall(SYS_rt_sigpending, &pending, sizeof pending);
    return pending;
}

bool signal_set_handler(int number, signal_handler *handler, int flags) {
    flags |= SA_SIGINFO | (arch_signal_restorer ? HAS_RESTORER : 0);
    struct kernel_action action = {handler, (unsigned)flags, arch_signal_restorer, ~FAULT_SIGNALS};
    return syscall(SYS_rt_sigaction, number, &action, NULL, sizeof action.mask) == 0;
}

void signal_change_mask(int how, const uint64_t *mask, uint64_t *previous) {
    syscall(SYS_rt_sigprocmask, how, mask, previous, sizeof *mask);
}

void signal_resend(const siginfo_t *info) {
    // qemu would take a signal that comes with a fault's details for a crash of its own.
    bool is_fault = info->si_code > 0;
    if ((is_fault && process_is_emulated()) ||
        syscall(SYS_rt_tgsigqueueinfo, getpid(), gettid(), info->si_signo, info) != 0)
        syscall(SYS_tgkill, getpid(), gettid(), info->si_signo);
}

void signal_resend_after_handler(const siginfo_t *info) {
    signal_change_mask(SIG_BLOCK, &(uint64_t){SIGNAL_BIT(info->si_signo)}, NULL);
    signal_resend(info);
}
