// Leaks, and then ends as its argument says.
#include "common.h"

#include <sys/resource.h>

enum { HANDLED_STATUS = 7 };

static int *volatile nowhere;

static void exit_in_handler(int number) {
    say("handled\n");
    _exit(HANDLED_STATUS);
}

static void return_from_handler(int number) {
    say("handled\n");
}

static void raise_again(int number) {
    say("handled\n");
    (void)signal(number, SIG_DFL);
    (void)raise(number);
}

// It runs before any constructor, and so before the shim has found a runtime.
static void handle_early(int argc, char **argv, char **environment) {
    if (is(argv[1], "early-handler"))
        (void)signal(SIGTERM, exit_in_handler);
    if (is(argv[1], "ignored"))
        (void)signal(SIGTERM, SIG_IGN);
}
__attribute__((used, section(".preinit_array"))) static __typeof__(handle_early) *early =
    handle_early;

// NOLINTNEXTLINE(misc-no-recursion): the overflow is the point.
static int overflow(int depth) {
    volatile char frame[256] = {1};
    return depth < 0 ? 0 : overflow(depth + 1) + frame[0];
}

static void *crash(void *unused) {
    *nowhere = 1;
    return NULL;
}

static void describe_signals(void) {
    for (int number = 1; number < SIGRTMIN; number++) {
        struct sigaction action = {0};
        int result = sigaction(number, NULL, &action);
        printf("%d: %d, default %d, flags %#x, masks itself %d\n", number, result,
               action.sa_handler == SIG_DFL, action.sa_flags, sigismember(&action.sa_mask, number));
    }
    printf("first %d\n", signal(SIGINT, exit_in_handler) == SIG_DFL);
    printf("second %d\n", signal(SIGINT, SIG_DFL) == exit_in_handler);
    printf("third %d\n", signal(SIGINT, SIG_IGN) == SIG_DFL);
    struct sigaction once = {.sa_handler = return_from_handler, .sa_flags = SA_RESETHAND};
    sigaction(SIGTERM, &once, NULL);
    sigaction(SIGTERM, NULL, &once);
    printf("once %d, flags %#x\n", once.sa_handler == return_from_handler, once.sa_flags);
    printf("replaced %d\n", signal(SIGTERM, SIG_DFL) == return_from_handler);
    stack_t stack;
    sigaltstack(NULL, &stack);
    printf("stack %d\n", stack.ss_flags);
}

int main(int argc, char **argv) {
    const char *mode = argv[1];
    keep_one_and_lose_two();
    if (is(mode, "segv")) {
        crash(NULL);
    } else if (is(mode, "segv-on-thread")) {
        pthread_t thread;
        pthread_create(&thread, NULL, crash, NULL);
        pthread_join(thread, NULL);
    } else if (is(mode, "abort")) {
        abort();
    } else if (is(mode, "overflow")) {
        setrlimit(RLIMIT_STACK, &(struct rlimit){1 << 20, 1 << 20});
        overflow(0);
    } else if (is(mode, "describe")) {
        describe_signals();
    } else if (is(mode, "one-shot-handler")) {
        sigaction(SIGSEGV,
                  &(struct sigaction){.sa_handler = return_from_handler, .sa_flags = SA_RESETHAND},
                  NULL);
        crash(NULL);
    } else if (is(mode, "abort-handler")) {
        (void)signal(SIGABRT, return_from_handler);
        abort();
    } else {
        if (is(mode, "late-handler"))
            (void)signal(SIGTERM, exit_in_handler);
        if (is(mode, "raises-again"))
            (void)signal(SIGTERM, raise_again);
        kill(getpid(), is(mode, "int") ? SIGINT : SIGTERM);
    }
    return 0;
}
