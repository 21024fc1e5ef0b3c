#include "startup/start.h"

#include "arch/arch.h"
#include "blocks/block.h"
#include "blocks/block_imp.h"
#include "dispatch/lookup.h"
#include "memory/accessors.h"
#include "memory/associations.h"
#include "memory/pool.h"
#include "memory/revocable.h"
#include "memory/side_table.h"
#include "memory/weak_table.h"
#include "support/options.h"
#include "threads/synchronized.h"

#include <pthread.h>

// In the order of enum lock_rank, since each takes its locks before the fork.
static void (*const fork_handlers[])(enum fork_phase) = {
    accessors_at_fork, weak_table_at_fork,   sync_at_fork,
    block_imp_at_fork, revocable_at_fork,    initialize_at_fork,
    selectors_at_fork, associations_at_fork, side_table_at_fork,
};

static void before_fork(void) {
    for (size_t i = 0; i < LENGTH_OF(fork_handlers); i++)
        fork_handlers[i](FORK_PREPARE);
}

static void after_fork(enum fork_phase phase) {
    for (size_t i = LENGTH_OF(fork_handlers); i--;)
        fork_handlers[i](phase);
}

static void after_fork_in_parent(void) {
    after_fork(FORK_PARENT);
}

static void after_fork_in_child(void) {
    after_fork(FORK_CHILD);
}

static void start_once(void) {
    arch_start();
    options_read();
    selectors_start();
    builtin_classes_start();
    block_classes_start();
    pools_start();
    pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

__attribute__((constructor)) void runtime_start(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, start_once);
}
