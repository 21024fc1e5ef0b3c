#include "preload/snapshot/threads.h"

#include "format/numbers.h"
#include "preload/arch/arch.h"
#include "preload/os/glibc_threads.h"
#include "preload/os/peek.h"
#include "preload/os/process_info.h"
#include "preload/snapshot/address_space.h"

#include <dirent.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// A thread's vector of thread-locals has two words for each module.
enum { VECTOR_ENTRY_BYTES = 2 * sizeof(uintptr_t), TLS_ALIGNMENT = 64 };

// How far thread_own_area() reaches on each side of every control block.
static struct { size_t below, above; } own_area;

// The file reads "running", or ends with the stack pointer and the program counter.
static uintptr_t waiting_sp(pid_t tid) {
    char path[PROC_PATH_SIZE];
    char text[PROC_LINE_SIZE];
    (void)snprintf(path, sizeof path, "/proc/self/task/%d/syscall", tid);
    read_small_file(path, text, sizeof text);
    char *pc = strrchr(text, ' ');
    const char *sp = pc ? memrchr(text, ' ', (size_t)(pc - text)) : NULL;
    return sp ? strtoul(sp, NULL, HEXADECIMAL) : 0;
}

static void add_other_thread(struct buffer *threads, pid_t tid) {
    struct running_thread thread = {
        .tid = tid,
        .control_block = glibc_control_block(tid),
        .sp = waiting_sp(tid),
        .is_main = tid == getpid(),
    };
    // An emulator has threads of its own in the process, which glibc does not know.
    if (thread.control_block || thread.is_main || !process_is_emulated())
        buffer_append(threads, &thread, sizeof thread);
}

// The thread-locals of the modules that the program started with lie next to the control block:
// below it on x86-64, and above it on aarch64. Those of later modules are far away.
static void measure_own_area(const struct running_thread *self) {
    size_t most = MIN_PAGE_BYTES;
    for (const struct module *module = modules_first(); module; module = module->next)
        most += module->tls_size + TLS_ALIGNMENT;
    own_area.below = 0;
    own_area.above = ARCH_THREAD_BLOCK_BYTES;
    for (const struct module *module = modules_first(); module; module = module->next) {
        struct address_range locals = thread_locals(self, module);
        size_t below = self->control_block - locals.start;
        size_t above = locals.end - self->control_block;
        own_area.below = below <= most && below > own_area.below ? below : own_area.below;
        own_area.above = above <= most && above > own_area.above ? above : own_area.above;
    }
}

bool threads_list(struct buffer *threads) {
    struct running_thread self = {gettid(), pthread_self(), 0, gettid() == getpid()};
    buffer_append(threads, &self, sizeof self);
    measure_own_area(&self);

    int folder = open("/proc/self/task", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return false;
    enum { LISTING_BYTES = 2048 };
    _Alignas(struct dirent64) char entries[LISTING_BYTES];
    ssize_t size = 0;
    while ((size = getdents64(folder, entries, sizeof entries)) > 0) {
        for (const char *at = entries; at < entries + size;
             at += ((const struct dirent64 *)at)->d_reclen) {
            pid_t tid = (pid_t)strtol(((const struct dirent64 *)at)->d_name, NULL, DECIMAL);
            if (tid && tid != self.tid)
                add_other_thread(threads, tid);
        }
    }
    close(folder);
    return size == 0 && !threads->failed;
}

bool thread_has_its_memory(const struct running_thread *thread) {
    return arch_is_thread_block(thread->control_block, peek_once);
}

struct address_range thread_own_area(const struct running_thread *thread) {
    uintptr_t block = thread->control_block;
    return block ? (struct address_range){block - own_area.below, block + own_area.above}
                 : (struct address_range){0, 0};
}

size_t threads_locals_above(void) {
    return own_area.above > ARCH_THREAD_BLOCK_BYTES ? own_area.above : 0;
}

struct address_range thread_keys(const struct running_thread *thread) {
    uintptr_t block = thread->control_block;
    return block ? (struct address_range){block + ARCH_THREAD_HEADER_BYTES,
                                          block + ARCH_THREAD_BLOCK_BYTES}
                 : (struct address_range){0, 0};
}

struct address_range thread_locals(const struct running_thread *thread,
                                   const struct module *module) {
    if (!module->tls_index)
        return (struct address_range){0, 0};
    struct peeker peeker = {0};
    uintptr_t vector = peek_or_zero(&peeker, thread->control_block + ARCH_THREAD_VECTOR_OFFSET);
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
