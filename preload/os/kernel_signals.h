// Signal handlers set with the kernel itself, past libc and whatever interposes on it.
#ifndef ARCTRACE_OS_KERNEL_SIGNALS_H
#define ARCTRACE_OS_KERNEL_SIGNALS_H

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

#define SIGNAL_BIT(number) (UINT64_C(1) << ((number)-1))

typedef void signal_handler(int number, siginfo_t *info, void *context);

// Either may be SIG_DFL or SIG_IGN, cast. The handler runs with all signals but faults blocked.
signal_handler *signal_handler_of(int number);
bool signal_set_handler(int number, signal_handler *handler, int flags);

// Of the signals that are blocked.
uint64_t signals_pending(void);
bool signal_restarts_calls(int number); // SA_RESTART

// The kernel's mask is 8 bytes where libc's is 128, and the caller may be on a small stack.
void signal_change_mask(int how, const uint64_t *mask, uint64_t *previous);

// Blocking one would turn it into a kill that the program's handler never sees.
#define FAULT_SIGNALS \
    (SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGTRAP) | SIGNAL_BIT(SIGSYS))

// To the calling thread, with all that the kernel told of it.
void signal_resend(const siginfo_t *info);

#endif
