#include "preload/support/assertion.h"

#ifdef WITH_ASSERTIONS

#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

// A handler for SIGABRT, the shim's or the program's, would come back into the broken state. This
// goes straight to the kernel, because the shim hooks sigaction() and would put its handler back.
static void restore_default_abort(void) {
    enum { KERNEL_ACTION_WORDS = 4 };
    const uint64_t default_action[KERNEL_ACTION_WORDS] = {0};
    syscall(SYS_rt_sigaction, SIGABRT, default_action, NULL, sizeof(uint64_t));
}

void assertion_fail(const char *file, int line, const char *rule) {
    enum { TEXT_SIZE = 512 };
    char text[TEXT_SIZE];
    (void)snprintf(text, sizeof text, "arctrace: %s:%d: assertion failed: %s\n", file, line, rule);
    syscall(SYS_write, STDERR_FILENO, text, strlen(text));
    restore_default_abort();
    abort();
}

#endif
