// Breaks the rule of the runtime's that its argument names, or with "none" keeps them all. It is
// compiled together with the few files of the runtime that it needs, and with assertions.
#include "memory/pool_stack.h"
#include "memory/side_table.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static struct lock classes = LOCK_WITH_RANK(LOCK_CLASSES);
static struct lock associations = LOCK_WITH_RANK(LOCK_ASSOCIATIONS);
static struct { struct lock lock; } weak[STRIPE_COUNT] = STRIPES_WITH_RANK(LOCK_WEAK_TABLE);
static struct objc_object object;

static void *add_side_entry(void *unused) {
    side_table_add_no_lock(&object);
    return unused;
}

static void add_without_lock(void) {
    add_side_entry(NULL);
}

static void add_under_lock_of_other_thread(void) {
    struct side_table_guard guard;
    side_table_lock(&object, &guard);
    pthread_t thread;
    pthread_create(&thread, NULL, add_side_entry, NULL);
    pthread_join(thread, NULL);
}

static void lock_ranks_backwards(void) {
    lock(&classes);
    lock(&weak[0].lock);
}

static void lock_stripes_backwards(void) {
    lock(&weak[1].lock);
    lock(&weak[0].lock);
}

static void lock_twice(void) {
    lock(&classes);
    lock(&classes);
}

static void unlock_free_lock(void) {
    unlock(&classes);
}

static void write_above_pool_top(void) {
    pool_stack_start(NULL);
    pool_stack_take()[1] = 1;
    pool_stack_take();
}

// What a send and a retain may do in a handler, whichever locks the interrupted code holds.
static void lock_as_handler_may(int signal_number) {
    (void)signal_number;
    if (try_lock(&classes))
        unlock(&classes);
    struct side_table_guard guard;
    side_table_lock(&object, &guard);
    add_side_entry(NULL);
    side_table_unlock(&guard);
}

static void keep_rules(void) {
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = lock_as_handler_may}, NULL);
    lock_both(&weak[1].lock, &weak[0].lock);
    lock(&associations);
    raise(SIGUSR1);
    unlock(&associations);
    unlock_both(&weak[0].lock, &weak[1].lock);

    side_table_at_fork(FORK_PREPARE);
    pid_t child = fork();
    side_table_at_fork(child ? FORK_PARENT : FORK_CHILD);
    HOLD(&classes);
    raise(SIGUSR1);
    int status = 0;
    if (child && (waitpid(child, &status, 0) != child || status != 0))
        exit(EXIT_FAILURE);
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(void);
    } cases[] = {
        {"no-lock", add_without_lock},   {"other-thread", add_under_lock_of_other_thread},
        {"ranks", lock_ranks_backwards}, {"stripes", lock_stripes_backwards},
        {"twice", lock_twice},           {"unlock", unlock_free_lock},
        {"pool", write_above_pool_top},  {"none", keep_rules},
    };
    for (size_t i = 0; argc == 2 && i < LENGTH_OF(cases); i++) {
        if (strcmp(argv[1], cases[i].name) == 0) {
            cases[i].run();
            return EXIT_SUCCESS;
        }
    }
    return EXIT_FAILURE;
}
