// Takes a snapshot when a signal is about to end the program.
//
// The shim handles a signal only while the program leaves it at its default. Asked, it says that
// the signal is at its default, and it steps back in whenever the program restores that, as a
// handler does before it raises the signal again. After the snapshot the same signal is sent again,
// and arrives where the first one did: the status and the core file are as they would have been.
#include "preload/entry/signals.h"

#include "format/request.h"
#include "preload/os/guard.h"
#include "preload/os/kernel_signals.h"
#include "preload/os/memory.h"
#include "preload/os/rebind.h"
#include "preload/record/stack_blocks.h"
#include "preload/record/thread.h"
#include "preload/snapshot/snapshot.h"

#include <dlfcn.h>
#include <unistd.h>

// The program's own handlers run on it too if they ask for SA_ONSTACK, so it is as large as the
// stack that they would have had.
enum { SIGNAL_STACK_BYTES = 8 << 20 };

#define FATAL_SIGNALS                                                                        \
    (FAULT_SIGNALS | SIGNAL_BIT(SIGILL) | SIGNAL_BIT(SIGFPE) | SIGNAL_BIT(SIGABRT) |         \
     SIGNAL_BIT(SIGHUP) | SIGNAL_BIT(SIGINT) | SIGNAL_BIT(SIGQUIT) | SIGNAL_BIT(SIGTERM) |   \
     SIGNAL_BIT(SIGPIPE) | SIGNAL_BIT(SIGALRM) | SIGNAL_BIT(SIGUSR1) | SIGNAL_BIT(SIGUSR2) | \
     SIGNAL_BIT(SIGXCPU))

static struct {
    __typeof__(sigaction) *sigaction, *inner_sigaction;
    __typeof__(signal) *signal, *bsd_signal, *ssignal, *strict_signal, *sysv_signal, *sigset;
    __typeof__(sigaltstack) *sigaltstack;
} original;

static void *signal_stack;

// The program's handlers that have SA_RESETHAND, by signal. Each is set before the kernel is given
// run_one_shot() in its place.
static signal_handler *_Atomic one_shot_handlers[TRACE_REQUEST_SIGNAL];

static bool is_fatal(int number) {
    return number > 0 && number < TRACE_REQUEST_SIGNAL && FATAL_SIGNALS & SIGNAL_BIT(number);
}

static void end_with_snapshot(int number, siginfo_t *info, void *context) {
    if (guard_defers_signal(info, context))
        return;
    // A second signal of this kind, as from an impatient ^C, ends the program at once.
    signal_set_handler(number, DEFAULT_HANDLER, 0);
    stack_blocks_find_escaped();
    if (!file_has_ending(TRACE_ENDING_FAULT))
        snapshot_take(&(struct snapshot_request){TRACE_SNAPSHOT_AT_SIGNAL, info, context, NULL});
    signal_resend_after_handler(info);
    // A signal that came during sigsuspend() is blocked again when this returns, and the one just
    // sent would then never arrive.
    sigdelset(&((ucontext_t *)context)->uc_sigmask, number);
}

// With SA_RESETHAND the kernel has just restored the default action, by no call that the shim could
// see. So the shim's handler is put back here, before the program's runs.
static void run_one_shot(int number, siginfo_t *info, void *context) {
    if (signal_handler_of(number) == DEFAULT_HANDLER)
        signal_set_handler(number, end_with_snapshot, SA_ONSTACK);
    one_shot_handlers[number](number, info, context);
}

static void stand_in_for_default(int number) {
    GUARD_SCOPE();
    struct sigaction action;
    if (!is_fatal(number) || original.sigaction(number, NULL, &action) != 0)
        return;
    if (action.sa_handler == SIG_DFL) {
        signal_set_handler(number, end_with_snapshot, SA_ONSTACK);
    } else if (action.sa_flags & SA_RESETHAND && action.sa_handler != SIG_IGN &&
               action.sa_sigaction != run_one_shot) {
        one_shot_handlers[number] = action.sa_sigaction;
        action.sa_sigaction = run_one_shot;
        original.sigaction(number, &action, NULL);
    }
}

// Whether the recorder's lock must block signals once this handler is set (os/guard.h). The signals
// of faults are never blocked in any case.
static bool needs_blocking(int number, const void *handler) {
    return number > 0 && number < NSIG && !(SIGNAL_BIT(number) & FAULT_SIGNALS) &&
           signal_handler_is_function(handler);
}

static void before_setting(int number, const void *handler) {
    if (needs_blocking(number, handler))
        guards_expect_handlers();
}

static int hook_sigaction(int number, const struct sigaction *action, struct sigaction *previous) {
    if (action)
        before_setting(number, (void *)action->sa_handler);
    int result = original.sigaction(number, action, previous);
    if (result == 0 && previous && previous->sa_sigaction == run_one_shot)
        previous->sa_sigaction = one_shot_handlers[number];
    if (result == 0 && previous && previous->sa_sigaction == end_with_snapshot)
        *previous = (struct sigaction){.sa_handler = SIG_DFL};
    if (result == 0 && action)
        stand_in_for_default(number);
    return result;
}

static sighandler_t after_signal_call(int number, sighandler_t previous) {
    if ((void *)previous == (void *)run_one_shot)
        previous = (sighandler_t)(void *)one_shot_handlers[number];
    stand_in_for_default(number);
    return (void *)previous == (void *)end_with_snapshot ? SIG_DFL : previous;
}

// Each has an original of its own, since another preloaded library may build one on the next.
#define DEFINE_SIGNAL_HOOK(name)                                          \
    static sighandler_t hook_##name(int number, sighandler_t handler) {   \
        before_setting(number, (void *)handler);                          \
        return after_signal_call(number, original.name(number, handler)); \
    }

DEFINE_SIGNAL_HOOK(signal)
DEFINE_SIGNAL_HOOK(bsd_signal)
DEFINE_SIGNAL_HOOK(ssignal)
DEFINE_SIGNAL_HOOK(strict_signal)
DEFINE_SIGNAL_HOOK(sysv_signal)
DEFINE_SIGNAL_HOOK(sigset)

static int hook_inner_sigaction(int number, const struct sigaction *action,
                                struct sigaction *previous) {
    if (action)
        before_setting(number, (void *)action->sa_handler);
    return original.inner_sigaction(number, action, previous);
}

static int hook_sigaltstack(const stack_t *stack, stack_t *previous) {
    int result = original.sigaltstack(stack, previous);
    if (result == 0 && previous && previous->ss_sp == signal_stack)
        *previous = (stack_t){.ss_flags = SS_DISABLE};
    return result;
}

// Without it, a stack overflow ends the program before any handler can run.
static void add_signal_stack(void) {
    stack_t present;
    if (original.sigaltstack(NULL, &present) == 0 && present.ss_flags & SS_DISABLE &&
        (signal_stack = pages_map(SIGNAL_STACK_BYTES)))
        original.sigaltstack(&(stack_t){.ss_sp = signal_stack, .ss_size = SIGNAL_STACK_BYTES},
                             NULL);
}

void fatal_signals_start(void) {
    static const struct binding functions[] = {
        {"sigaction", &original.sigaction, hook_sigaction, false},
        {"__sigaction", &original.inner_sigaction, hook_inner_sigaction, true},
        {"signal", &original.signal, hook_signal, false},
        {"bsd_signal", &original.bsd_signal, hook_bsd_signal, true},
        {"ssignal", &original.ssignal, hook_ssignal, true},
        {"__sysv_signal", &original.strict_signal, hook_strict_signal, false},
        {"sysv_signal", &original.sysv_signal, hook_sysv_signal, true},
        {"sigset", &original.sigset, hook_sigset, true},
        {"sigaltstack", &original.sigaltstack, hook_sigaltstack, false},
    };
    // The first process of a container is not ended by a signal that it has no handler for.
    if (getpid() == 1 || bindings_resolve(RTLD_DEFAULT, functions, COUNT_OF(functions)) ||
        !bindings_replace(RTLD_DEFAULT, functions, COUNT_OF(functions)))
        return;
    add_signal_stack();
    // A handler that another thread sets meanwhile is seen either by its hook or by this loop.
    guards_expect_no_handlers();
    for (int number = 1; number < NSIG; number++) {
        if (number < TRACE_REQUEST_SIGNAL || number >= SIGRTMIN)
            before_setting(number, (void *)signal_handler_of(number));
    }
    for (int number = 1; number < TRACE_REQUEST_SIGNAL; number++)
        stand_in_for_default(number);
}
