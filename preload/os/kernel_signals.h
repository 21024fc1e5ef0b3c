// Signal handling by bare system calls, which neither libc nor a hook on libc sees or changes.
#ifndef ARCTRACE_OS_KERNEL_SIGNALS_H
#define ARCTRACE_OS_KERNEL_SIGNALS_H

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>

#define SIGNAL_BIT(number) (UINT64_C(1) << ((number)-1))

typedef void signal_handler(int number, siginfo_t *info, void *context);

#define DEFAULT_HANDLER ((signal_handler *)(void *)SIG_DFL)

static inline bool signal_handler_is_function(const void *handler) {
    return handler != (void *)SIG_DFL && handler != (void *)SIG_IGN;
}

// Either may be SIG_DFL or SIG_IGN, cast. The handler runs with all signals but faults blocked.
signal_handler *signal_handler_of(int number);
bool signal_set_handler(int number, signal_handler *handler, int flags);

// The signals that have arrived while they were blocked.
uint64_t signals_pending(void);
bool signal_restarts_calls(int number); // SA_RESTART

// The kernel's mask is 8 bytes where libc's is 128, and the caller may be on a small stack.
void signal_change_mask(int how, const uint64_t *mask, uint64_t *previous);

// These are never blocked: a blocked fault kills the program, and its own handler never sees it.
#define FAULT_SIGNALS \
    (SIGNAL_BIT(SIGSEGV) | SIGNAL_BIT(SIGBUS) | SIGNAL_BIT(SIGTRAP) | SIGNAL_BIT(SIGSYS))

// Sends a signal again, to the calling thread, with all that the kernel told of it.
void signal_resend(const siginfo_t *info);

// The same, from its handler. It is blocked until the handler returns, and so arrives at the
// instruction where it first did.
void signal_resend_after_handler(const siginfo_t *info);

#endif
