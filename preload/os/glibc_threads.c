#include "preload/os/glibc_threads.h"

#include "preload/arch/arch.h"
#include "preload/os/loader.h"
#include "preload/os/peek.h"
#include "preload/os/process_info.h"
#include "preload/os/rebind.h"

#include <dlfcn.h>
#include <pthread.h>

enum { MAX_THREADS = 1 << 16 }; // ends a walk of a list that another thread is changing

// glibc's two lists of threads, for when the kernel does not help: those whose stack it made, and
// the others. They are set before the first event, and 0 if they are not needed.
static struct {
    uintptr_t heads[2];
    size_t link_offset, tid_offset; // in a control block
} lists;

// glibc keeps the head of a thread's robust mutexes this far into its control block, and the kernel
// tells the head's address for any thread. It is 0 if the kernel does not.
static size_t robust_list_offset;

void glibc_threads_start(void) {
    uintptr_t own_list = process_robust_list(0);
    if (own_list) {
        robust_list_offset = own_list - pthread_self();
        return;
    }
    uintptr_t loader = (uintptr_t)library_symbol(RTLD_DEFAULT, "_rtld_global");
    size_t made = 0;
    size_t given = 0;
    if (loader && glibc_member_offset("_thread_db_rtld_global__dl_stack_used", &made) &&
        glibc_member_offset("_thread_db_rtld_global__dl_stack_user", &given) &&
        glibc_member_offset("_thread_db_pthread_list", &lists.link_offset) &&
        glibc_member_offset("_thread_db_pthread_tid", &lists.tid_offset)) {
        lists.heads[0] = loader + made;
        lists.heads[1] = loader + given;
    }
}

static uintptr_t search_list(uintptr_t head, pid_t tid) {
    struct peeker peeker = {0};
    uintptr_t link = peek_or_zero(&peeker, head);
    for (int i = 0; link && link != head && i < MAX_THREADS; i++) {
        uintptr_t block = link - lists.link_offset;
        if ((pid_t)peek_or_zero(&peeker, block + lists.tid_offset) == tid)
            return block;
        link = peek_or_zero(&peeker, link);
    }
    return 0;
}

uintptr_t glibc_control_block(pid_t tid) {
    uintptr_t list = robust_list_offset ? process_robust_list(tid) : 0;
    uintptr_t block = list ? list - robust_list_offset : 0;
    for (size_t i = 0; !block && i < COUNT_OF(lists.heads); i++)
        block = search_list(lists.heads[i], tid);
    return arch_is_thread_block(block, peek_once) ? block : 0;
}
