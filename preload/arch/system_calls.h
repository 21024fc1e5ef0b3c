// Reads and changes a system call that a request for a snapshot has interrupted.
#ifndef ARCTRACE_ARCH_SYSTEM_CALLS_H
#define ARCTRACE_ARCH_SYSTEM_CALLS_H

#include "format/request.h"
#include "preload/arch/arch.h"

struct interruption {
    struct trace_request request;
    ucontext_t *context;
    uint64_t sleeps; // of this thread, when the handler began
    word_reader *read;
    // Whether a call fails with EINTR after a handler. It knows the calls that every processor has.
    bool (*is_interruptible)(long call);
};

// Whether the kernel has stepped back, so that the call is made again when the handler returns.
bool arch_call_is_restarted(const struct interruption *interruption);

// Makes such a call fail with EINTR instead.
void arch_fail_restarted_call(ucontext_t *context);

// The number of the call that has just failed with EINTR, or -1 if there is none that can be told.
long arch_failed_call(const struct interruption *interruption);

// The rest are for that call.
uintptr_t arch_second_argument(const ucontext_t *context);

// Whether it is a call that only this processor has, and whose deadline the kernel has kept.
bool arch_call_has_kept_deadline(long call, const ucontext_t *context);

// Waits out such a deadline with restart_syscall, and makes its result the call's.
void arch_go_on_waiting(ucontext_t *context);

// Has the call made again when the handler returns, if all its arguments are known.
void arch_repeat_call(const struct interruption *interruption, long call);

#endif
