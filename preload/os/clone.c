#include "preload/os/clone.h"

#include "preload/os/kernel_signals.h"
#include "preload/support/assertion.h"
#include "preload/support/compiler.h"

#include <errno.h>
#include <limits.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { STALL_SECONDS = 5 };

// A bare system call, because the shim hooks libc's _exit.
static void end_copy(int number, siginfo_t *info, void *context) {
    (void)info;
    (void)context;
    syscall(SYS_exit_group, number);
}

void clone_make_progress(void) {
    alarm(STALL_SECONDS);
}

pid_t clone_start(void (*work)(void)) {
    // With no flags it is a fork whose end sends no signal.
    pid_t copy = (pid_t)syscall(SYS_clone, 0, NULL, NULL, NULL, 0);
    // qemu's user mode knows only the plain kind.
    if (copy < 0 && errno == EINVAL)
        copy = (pid_t)syscall(SYS_clone, SIGCHLD, NULL, NULL, NULL, 0);
    if (copy != 0)
        return copy;
    // Whoever waits for one of the program's pipes to close must not wait for the copy too.
    // With assertions the standard descriptors stay open, so that a failure can be printed.
    syscall(SYS_close_range, ASSERTIONS_ARE_ON ? STDERR_FILENO + 1 : 0, UINT_MAX, 0);
    static const int endings[] = {SIGALRM, SIGSEGV, SIGBUS, SIGILL, SIGABRT};
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        signal_set_handler(endings[i], end_copy, 0);
        signal_change_mask(SIG_UNBLOCK, &(uint64_t){SIGNAL_BIT(endings[i])}, NULL);
    }
    clone_make_progress();
    work();
    end_copy(0, NULL, NULL);
    __builtin_unreachable();
}

void clone_wait(pid_t copy) {
    while (syscall(SYS_wait4, copy, NULL, __WALL, NULL) < 0 && errno == EINTR)
        continue;
}
