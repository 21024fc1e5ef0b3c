// The shim's assertions abort at a broken contract or a wrong order of locks, and nowhere else.
#include "preload/adapters/side_table.h"
#include "preload/adapters/weak/table.h"
#include "preload/support/lock_order.h"

#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

static char printed[1024];

// Returns the wait status of a child that runs `work`, and leaves its stderr in `printed`.
static int run_in_child(void (*work)(void)) {
    int ends[2];
    assert_int_equal(pipe(ends), 0);
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        dup2(ends[1], STDERR_FILENO);
        work();
        _exit(0);
    }
    close(ends[1]);
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    memset(printed, 0, sizeof printed);
    assert_true(read(ends[0], printed, sizeof printed - 1) >= 0);
    close(ends[0]);
    return status;
}

static void expect_abort(void (*work)(void), const char *file, const char *rule) {
    int status = run_in_child(work);
    assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGABRT);
    assert_non_null(strstr(printed, file));
    assert_non_null(strstr(printed, rule));
}

static void expect_success(void (*work)(void)) {
    int status = run_in_child(work);
    assert_string_equal(printed, "");
    assert_int_equal(status, 0);
}

static void use_weak_table(void) {
    id variable = NULL;
    weak_table_find_no_lock(&variable);
}

static void use_weak_table_locked(void) {
    WEAK_LOCK_SCOPE();
    use_weak_table();
}

static void lock_in_order(void) {
    WEAK_LOCK_SCOPE();
    NOTE_LOCKING(LOCK_OBJECT);
    use_weak_table_locked(); // recursively
    side_table_forget(printed);
    NOTE_UNLOCKED(LOCK_OBJECT);
}

static void lock_weak_table_under_object(void) {
    NOTE_LOCKING(LOCK_OBJECT);
    use_weak_table_locked();
}

static void lock_side_table_under_recorder(void) {
    NOTE_LOCKING(LOCK_RECORDER);
    side_table_forget(printed);
}

static void (*handler_work)(void);

static void handle(int number) {
    (void)number;
    handler_work();
}

static void interrupt_locked_object(void) {
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = handle}, NULL);
    NOTE_LOCKING(LOCK_OBJECT);
    (void)raise(SIGUSR1);
    NOTE_UNLOCKED(LOCK_OBJECT);
}

static void exit_quietly(int number) {
    (void)number;
    _exit(0);
}

static void break_invariant_under_handler(void) {
    sigaction(SIGABRT, &(struct sigaction){.sa_handler = exit_quietly}, NULL);
    ASSERT(getpid() == 0, "this process has no id");
}

static void correct_locking_passes(void **state) {
    (void)state;
    expect_success(lock_in_order);
}

static void a_broken_contract_aborts(void **state) {
    (void)state;
    expect_abort(use_weak_table, "weak/table.c:", "the weak lock must be held");
}

static void a_wrong_order_aborts(void **state) {
    (void)state;
    expect_abort(lock_weak_table_under_object,
                 "weak/table.c:", "an object's lock must not be held");
    expect_abort(lock_side_table_under_recorder,
                 "side_table.c:", "the recorder's lock must not be held");
}

static void a_handler_answers_only_for_its_own_locks(void **state) {
    (void)state;
    handler_work = lock_in_order;
    expect_success(interrupt_locked_object);
    handler_work = lock_weak_table_under_object;
    expect_abort(interrupt_locked_object, "weak/table.c:", "an object's lock must not be held");
}

static void no_handler_can_hide_a_failure(void **state) {
    (void)state;
    expect_abort(break_invariant_under_handler, "assertions_test.c:", "this process has no id");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(correct_locking_passes),
        cmocka_unit_test(a_broken_contract_aborts),
        cmocka_unit_test(a_wrong_order_aborts),
        cmocka_unit_test(a_handler_answers_only_for_its_own_locks),
        cmocka_unit_test(no_handler_can_hide_a_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
