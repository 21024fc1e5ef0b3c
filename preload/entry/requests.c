// Serves TRACE_REQUEST_SIGNAL with a snapshot or an end to the recording. A handler makes some
// system calls fail with EINTR, which the program must not see, so the interrupted call is resumed
// afterwards.
#include "preload/entry/signals.h"

#include "preload/arch/system_calls.h"
#include "preload/os/guard.h"
#include "preload/os/kernel_signals.h"
#include "preload/os/peek.h"
#include "preload/os/rebind.h"
#include "preload/session/session.h"
#include "preload/snapshot/snapshot.h"
#include "preload/writer/file.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <time.h>

// glibc uses the same signal to cancel threads, and sets this handler at the first
// pthread_cancel(). The shim then takes the signal back, and passes on whatever is not a request.
static signal_handler *_Atomic cancellation_handler;
static __typeof__(pthread_cancel) *original_cancel;

// The calls that fail with EINTR after a handler, whatever SA_RESTART says. The last six do so only
// on a socket that has a timeout.
static bool is_interruptible(long call) {
    static const long calls[] = {
        SYS_ppoll,           SYS_pselect6,      SYS_epoll_pwait,     SYS_nanosleep,
        SYS_clock_nanosleep, SYS_rt_sigsuspend, SYS_rt_sigtimedwait, SYS_futex,
        SYS_msgrcv,          SYS_msgsnd,        SYS_semop,           SYS_semtimedop,
        SYS_restart_syscall, SYS_accept,        SYS_accept4,         SYS_recvfrom,
        SYS_recvmsg,         SYS_sendto,        SYS_sendmsg,
    };
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        if (calls[i] == call)
            return true;
    }
    return false;
}

// For these the kernel keeps the deadline until the handler returns. To make the call again would
// start its whole timeout anew.
static bool has_kept_deadline(long call, const ucontext_t *context) {
    return call == SYS_nanosleep || call == SYS_restart_syscall ||
           (call == SYS_clock_nanosleep && !(arch_second_argument(context) & TIMER_ABSTIME)) ||
           arch_call_has_kept_deadline(call, context);
}

// Whether one of the program's own signals came during the snapshot, and would have ended the call:
//   1. The program waits in pause(), and a request interrupts that.
//   2. During the snapshot the signal that the program is waiting for arrives, and stays pending.
//   3. Its handler runs when the shim's returns. If pause() were then made again, it would wait for
//      ever.
// So such a call is left to fail with EINTR.
static bool is_interrupted_by_program(const ucontext_t *context, bool obeys_sa_restart) {
    uint64_t waiting = signals_pending() & ~*(const uint64_t *)&context->uc_sigmask &
                       ~SIGNAL_BIT(TRACE_REQUEST_SIGNAL);
    for (int number = 1; number < NSIG; number++) {
        if (waiting & SIGNAL_BIT(number) && signal_handler_is_function(signal_handler_of(number)) &&
            !(obeys_sa_restart && signal_restarts_calls(number)))
            return true;
    }
    return false;
}

// This comes first in the handler, before anything in it can sleep.
static struct interruption describe_interruption(const siginfo_t *info, ucontext_t *context) {
    struct rusage usage = {0};
    getrusage(RUSAGE_THREAD, &usage);
    struct interruption interruption = {.context = context,
                                        .sleeps = (uint64_t)usage.ru_nvcsw,
                                        .read = peek_once,
                                        .is_interruptible = is_interruptible};
    memcpy(&interruption.request, info, sizeof interruption.request);
    return interruption;
}

static void resume_call(const struct interruption *interruption) {
    ucontext_t *context = interruption->context;
    if (arch_call_is_restarted(interruption) && is_interrupted_by_program(context, true)) {
        arch_fail_restarted_call(context);
        return;
    }
    long call = arch_failed_call(interruption);
    if (has_kept_deadline(call, context)) {
        signal_change_mask(SIG_SETMASK, (const uint64_t *)&context->uc_sigmask, NULL);
        arch_go_on_waiting(context);
    } else if (call >= 0 && !is_interrupted_by_program(context, false)) {
        arch_repeat_call(interruption, call);
    }
}

static void serve(int number, siginfo_t *info, void *context) {
    if (info->si_code != SI_QUEUE) {
        if (cancellation_handler)
            cancellation_handler(number, info, context);
        return;
    }
    if (guard_defers_signal(info, context))
        return;
    int saved_errno = errno;
    const struct interruption interruption = describe_interruption(info, context);
    if (!session_stop_if_dismissed())
        file_count_request(snapshot_take(&(struct snapshot_request){
            .reason = TRACE_SNAPSHOT_BY_REQUEST, .interrupted = context}));
    resume_call(&interruption);
    errno = saved_errno;
}

static bool take_signal(void) {
    signal_handler *present = signal_handler_of(TRACE_REQUEST_SIGNAL);
    if (present != serve && signal_handler_is_function(present))
        cancellation_handler = present;
    return signal_set_handler(TRACE_REQUEST_SIGNAL, serve, SA_RESTART);
}

static int hook_cancel(pthread_t thread) {
    int result = original_cancel(thread);
    GUARD_SCOPE();
    take_signal();
    return result;
}

void requests_start(void) {
    static const struct binding cancel = {"pthread_cancel", &original_cancel, hook_cancel, false};
    if (!take_signal())
        return;
    if (!bindings_resolve(RTLD_DEFAULT, &cancel, 1))
        bindings_replace(RTLD_DEFAULT, &cancel, 1);
    RECORDER_LOCK_SCOPE();
    file_add_flags(TRACE_FILE_TAKES_REQUESTS);
}
