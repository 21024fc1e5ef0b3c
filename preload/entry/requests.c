// Serves TRACE_REQUEST_SIGNAL with a snapshot or an end to the recording, and hides the
// interruption from the program.
#include "preload/entry/signals.h"

#include "preload/os/guard.h"
#include "preload/os/kernel_signals.h"
#include "preload/os/peek.h"
#include "preload/os/rebind.h"
#include "preload/record/file.h"
#include "preload/record/session.h"
#include "preload/snapshot/snapshot.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <sys/syscall.h>
#include <time.h>

enum {
    SYSCALL_BYTES = 2,
    SYSCALL_OPCODE = 0x050f,
    LOAD_EAX_OPCODE = 0xb8,
    LOAD_EAX_BYTES = 5,
    LONGEST_CALL_SETUP = 32,
};

// glibc's, which it sets at the first pthread_cancel().
static signal_handler *_Atomic cancellation_handler;
static __typeof__(pthread_cancel) *original_cancel;

// The calls that fail with EINTR after a handler, whatever SA_RESTART says. The last six do so only
// on a socket that has a timeout.
static bool is_interruptible(uintptr_t call) {
    static const uintptr_t calls[] = {
        SYS_poll,          SYS_ppoll,           SYS_select,
        SYS_pselect6,      SYS_epoll_wait,      SYS_epoll_pwait,
        SYS_nanosleep,     SYS_clock_nanosleep, SYS_pause,
        SYS_rt_sigsuspend, SYS_rt_sigtimedwait, SYS_futex,
        SYS_msgrcv,        SYS_msgsnd,          SYS_semop,
        SYS_semtimedop,    SYS_restart_syscall, SYS_accept,
        SYS_accept4,       SYS_recvfrom,        SYS_recvmsg,
        SYS_sendto,        SYS_sendmsg,
    };
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        if (calls[i] == call)
            return true;
    }
    return false;
}

// The register that held the call's number now holds its result. The sender may have seen the
// number, and otherwise the instruction that loaded it is just before. Returns -1 if neither tells.
static long interrupted_call(const siginfo_t *request, uintptr_t ip) {
    struct peeker peeker = {0};
    if ((uint16_t)peek_or_zero(&peeker, ip - SYSCALL_BYTES) != SYSCALL_OPCODE)
        return -1;
    uintptr_t seen = (uintptr_t)request->si_value.sival_ptr;
    if (seen >> TRACE_REQUEST_CALL_BITS == ip && (uint16_t)seen != SYS_restart_syscall)
        return (uint16_t)seen;
    for (size_t back = SYSCALL_BYTES + LOAD_EAX_BYTES; back <= LONGEST_CALL_SETUP; back++) {
        uintptr_t code = peek_or_zero(&peeker, ip - back);
        if ((uint8_t)code == LOAD_EAX_OPCODE && is_interruptible((uint32_t)(code >> 8)))
            return (uint32_t)(code >> 8);
    }
    return -1;
}

// For these the kernel keeps the deadline until the handler returns. To make the call again would
// start its whole timeout anew.
static bool has_kept_deadline(long call, const greg_t *registers) {
    return call == SYS_nanosleep || call == SYS_restart_syscall ||
           (call == SYS_clock_nanosleep && !(registers[REG_RSI] & TIMER_ABSTIME)) ||
           (call == SYS_poll && (int)registers[REG_RDX] > 0);
}

// Written out, so that interrupted_call() can read it if another request comes meanwhile.
static long go_on_waiting(void) {
    long result = 0;
    __asm__ volatile("movl %1, %%eax\n"
                     "syscall"
                     : "=a"(result)
                     : "i"(SYS_restart_syscall)
                     : "rcx", "r11", "memory");
    return result;
}

static bool is_function(signal_handler *handler) {
    return (void *)handler != (void *)SIG_DFL && (void *)handler != (void *)SIG_IGN;
}

// A signal that came during the snapshot would have ended the call. Its handler is about to run,
// and a call that was made again after that would wait for a signal that is past.
static bool is_interrupted_by_program(const ucontext_t *context, bool obeys_sa_restart) {
    uint64_t waiting = signals_pending() & ~*(const uint64_t *)&context->uc_sigmask &
                       ~SIGNAL_BIT(TRACE_REQUEST_SIGNAL);
    for (int number = 1; number < NSIG; number++) {
        if (waiting & SIGNAL_BIT(number) && is_function(signal_handler_of(number)) &&
            !(obeys_sa_restart && signal_restarts_calls(number)))
            return true;
    }
    return false;
}

// The kernel restarts a call by stepping back to its instruction, which has left the address after
// it in rcx.
static bool is_restarted_by_kernel(const greg_t *registers) {
    uintptr_t ip = (uintptr_t)registers[REG_RIP];
    return (uintptr_t)registers[REG_RCX] == ip + SYSCALL_BYTES &&
           (uint16_t)peek_or_zero(&(struct peeker){0}, ip) == SYSCALL_OPCODE;
}

static void resume_call(const siginfo_t *request, ucontext_t *context) {
    greg_t *registers = context->uc_mcontext.gregs;
    if (is_restarted_by_kernel(registers) && is_interrupted_by_program(context, true)) {
        registers[REG_RAX] = -EINTR;
        registers[REG_RIP] += SYSCALL_BYTES;
        return;
    }
    long call = registers[REG_RAX] == -EINTR
                    ? interrupted_call(request, (uintptr_t)registers[REG_RIP])
                    : -1;
    if (has_kept_deadline(call, registers)) {
        signal_change_mask(SIG_SETMASK, (const uint64_t *)&context->uc_sigmask, NULL);
        registers[REG_RAX] = go_on_waiting();
    } else if (call >= 0 && !is_interrupted_by_program(context, false)) {
        registers[REG_RAX] = call;
        registers[REG_RIP] -= SYSCALL_BYTES;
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
    if (!recorder_stop_if_dismissed())
        file_count_request(snapshot_take(&(struct snapshot_request){
            .reason = TRACE_SNAPSHOT_BY_REQUEST, .interrupted = context}));
    resume_call(info, context);
    errno = saved_errno;
}

static bool take_signal(void) {
    signal_handler *present = signal_handler_of(TRACE_REQUEST_SIGNAL);
    if (present != serve && is_function(present))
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
