#include "preload/snapshot/threads.h"

#include "preload/os/peek.h"
#include "preload/os/process_info.h"
#include "preload/snapshot/address_space.h"

#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

// The control block begins with the header that the TLS ABI defines, whose second word leads to a
// vector with two words for each module. glibc's own part follows, and its size varies a little.
enum {
    ABI_HEADER_BYTES = 0x2c0,
    CONTROL_BLOCK_BYTES = 0x940,
    VECTOR_ENTRY_BYTES = 2 * sizeof(uintptr_t),
    TLS_ALIGNMENT = 64,
};

extern void *libc_stack_end __asm__("__libc_stack_end");

static size_t static_tls_bytes; // below every control block

// glibc gives the kernel the address of a list in each thread's control block.
static uintptr_t robust_list_of(pid_t tid) {
    uintptr_t list = 0;
    size_t size = 0;
    return syscall(SYS_get_robust_list, tid, &list, &size) == 0 ? list : 0;
}

// The file reads "running", or ends with the stack pointer and the program counter.
static uintptr_t waiting_sp(pid_t tid) {
    char path[64];
    char text[256];
    (void)snprintf(path, sizeof path, "/proc/self/task/%d/syscall", tid);
    read_small_file(path, text, sizeof text);
    char *pc = strrchr(text, ' ');
    const char *sp = pc ? memrchr(text, ' ', (size_t)(pc - text)) : NULL;
    return sp ? strtoul(sp, NULL, 16) : 0;
}

static void add_other_thread(struct buffer *threads, pid_t tid) {
    uintptr_t list = robust_list_of(tid);
    uintptr_t own_list = robust_list_of(0);
    struct running_thread thread = {
        .tid = tid,
        .control_block = list && own_list ? list - own_list + pthread_self() : 0,
        .sp = waiting_sp(tid),
        .is_main = tid == getpid(),
    };
    if (peek_or_zero(&(struct peeker){0}, thread.control_block) != thread.control_block)
        thread.control_block = 0;
    buffer_append(threads, &thread, sizeof thread);
}

static size_t measure_static_tls(const struct running_thread *self) {
    size_t most = PAGE_BYTES;
    for (const struct module *module = modules_first(); module; module = module->next)
        most += module->tls_size + TLS_ALIGNMENT;
    size_t bytes = 0;
    for (const struct module *module = modules_first(); module; module = module->next) {
        size_t below = self->control_block - thread_locals(self, module).start;
        bytes = below <= most && below > bytes ? below : bytes;
    }
    return bytes;
}

bool threads_list(struct buffer *threads) {
    struct running_thread self = {gettid(), pthread_self(), 0, gettid() == getpid()};
    buffer_append(threads, &self, sizeof self);
    static_tls_bytes = measure_static_tls(&self);

    int folder = open("/proc/self/task", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return false;
    _Alignas(struct dirent64) char entries[2048];
    ssize_t size = 0;
    while ((size = getdents64(folder, entries, sizeof entries)) > 0) {
        for (const char *at = entries; at < entries + size;
             at += ((const struct dirent64 *)at)->d_reclen) {
            pid_t tid = (pid_t)strtol(((const struct dirent64 *)at)->d_name, NULL, 10);
            if (tid && tid != self.tid)
                add_other_thread(threads, tid);
        }
    }
    close(folder);
    return size == 0 && !threads->failed;
}

struct address_range thread_own_area(const struct running_thread *thread) {
    uintptr_t block = thread->control_block;
    return (struct address_range){block ? block - static_tls_bytes : 0, thread_keys(thread).end};
}

struct address_range thread_keys(const struct running_thread *thread) {
    uintptr_t block = thread->control_block;
    return block ? (struct address_range){block + ABI_HEADER_BYTES, block + CONTROL_BLOCK_BYTES}
                 : (struct address_range){0, 0};
}

struct address_range thread_locals(const struct running_thread *thread,
                                   const struct module *module) {
    if (!module->tls_index)
        return (struct address_range){0, 0};
    struct peeker peeker = {0};
    uintptr_t vector = peek_or_zero(&peeker, thread->control_block + sizeof(uintptr_t));
    size_t length = peek_or_zero(&peeker, vector - VECTOR_ENTRY_BYTES);
    uintptr_t start = module->tls_index <= length
                          ? peek_or_zero(&peeker, vector + module->tls_index * VECTOR_ENTRY_BYTES)
                          : 0;
    bool is_allocated = start && start != UINTPTR_MAX;
    return is_allocated ? (struct address_range){start, start + module->tls_size}
                        : (struct address_range){0, 0};
}

struct address_range thread_stack(const struct running_thread *thread) {
    if (thread->is_main)
        return (struct address_range){address_space_mapping_at((uintptr_t)libc_stack_end).start,
                                      (uintptr_t)libc_stack_end};
    if (!thread->control_block)
        return address_space_mapping_at(thread->sp);
    struct address_range mapping = address_space_mapping_at(thread->control_block);
    return (struct address_range){mapping.start, mapping.start ? thread_own_area(thread).start : 0};
}
