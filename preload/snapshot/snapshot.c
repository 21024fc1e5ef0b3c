#include "preload/snapshot/snapshot.h"

#include "format/numbers.h"
#include "preload/arch/arch.h"
#include "preload/os/clone.h"
#include "preload/os/guard.h"
#include "preload/os/process_info.h"
#include "preload/record/thread.h"
#include "preload/snapshot/scan.h"
#include "preload/stacks/frames.h"
#include "preload/stacks/modules.h"
#include "preload/support/lock_order.h"
#include "preload/writer/tables.h"

#include <stdlib.h>
#include <sys/mman.h>

enum {
    WORK_STACK_BYTES = 256 << 10,
    // Another thread may be caught holding a lock that the copy then waits for in vain.
    MAX_ATTEMPTS = 3,
    // A word of memory makes at most twice its size in records. Pages that stay untouched are free.
    OUTPUT_BYTES_PER_BYTE = 4,
    OUTPUT_SPARE_BYTES = 256 << 20,
    SMALLEST_OUTPUT_BYTES = 1 << 20,
};

// Guarded by the recorder's lock, which is held throughout an attempt.
static struct {
    const struct snapshot_request *request;
    ucontext_t context; // where the thread stood
    struct own_stack stack;
    struct scan_request scan;
    void *work_stack;
    bool is_taken;
} attempt;

static struct snapshot_output *map_output(bool is_shared) {
    char sizes[PROC_LINE_SIZE];
    read_small_file("/proc/self/statm", sizes, sizeof sizes);
    const char *resident_pages = strchr(sizes, ' ');
    size_t size = OUTPUT_SPARE_BYTES;
    if (resident_pages)
        size += OUTPUT_BYTES_PER_BYTE * strtoul(resident_pages, NULL, DECIMAL) * page_bytes();
    for (; size >= SMALLEST_OUTPUT_BYTES; size /= 2) {
        struct snapshot_output *output =
            mmap(NULL, size, PROT_READ | PROT_WRITE,
                 (is_shared ? MAP_SHARED : MAP_PRIVATE) | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (output != MAP_FAILED) {
            output->capacity = size - sizeof *output;
            return output;
        }
    }
    return NULL;
}

// The frames of exit() and of the handlers that it runs lie where the program's own were a moment
// ago, and show their stale words. `functions` has the function of each frame.
static void drop_frames_of_exit(struct own_stack *stack, const uintptr_t *functions) {
    for (size_t last = 0; last + 1 < stack->count; last++) {
        if (functions[last] != (uintptr_t)exit)
            continue;
        stack->count -= last + 1;
        memmove(stack->frames, stack->frames + last + 1, stack->count * sizeof *stack->frames);
        memmove(stack->ids, stack->ids + last + 1, stack->count * sizeof *stack->ids);
        return;
    }
}

static void read_own_stack(struct own_stack *stack) {
    const ucontext_t *interrupted = attempt.request->interrupted;
    stack->interrupted = interrupted;
    stack->count = unwinder_read_frames(interrupted ? interrupted : &attempt.context, interrupted,
                                        stack->frames, TRACE_MAX_DEPTH);
    uintptr_t functions[TRACE_MAX_DEPTH];
    uint32_t id = stack->count == TRACE_MAX_DEPTH ? frames_intern_call(0, 0) : 0;
    for (size_t i = stack->count; i-- > 0;) {
        const struct frame *frame = frame_at(stack->frames[i].ip, interrupted && i == 0);
        stack->ids[i] = id = frames_intern_call(id, frame->id);
        functions[i] = frame->rule.function;
    }
    if (attempt.request->reason == TRACE_SNAPSHOT_AT_EXIT)
        drop_frames_of_exit(stack, functions);
}

static void add_dead_subject(uintptr_t word) {
    struct scan_request *scan = &attempt.scan;
    struct zombie zombie;
    for (size_t i = 0; i < scan->dead_count; i++) {
        if (scan->dead[i].address == word)
            return;
    }
    if (scan->dead_count < MAX_DEAD_SUBJECTS && shadow_state((const void *)word) == SHADOW_DEAD &&
        quarantine_find((const void *)word, &zombie))
        scan->dead[scan->dead_count++] =
            (struct dead_subject){word, class_by_number(zombie.class_number)->id};
}

static bool is_memory_fault(const siginfo_t *signal) {
    return signal && (signal->si_signo == SIGSEGV || signal->si_signo == SIGBUS);
}

static void scan_in_copy(void) {
    attempt.scan.make_progress = clone_make_progress;
    scan_memory(&attempt.scan);
}

// The snapshot shows memory as it was at some moment between the two times.
static void commit(uint64_t began, uint64_t fixed) {
    const siginfo_t *signal = attempt.request->signal;
    table_put_number(began);
    table_put_number(fixed);
    table_put_number(attempt.request->reason);
    table_put_number(this_thread.id);
    table_put_number(attempt.stack.count ? attempt.stack.ids[0] : 0);
    table_put_number(signal ? (uint64_t)signal->si_signo : 0);
    table_put_number(signal && signal->si_code > 0 ? (uintptr_t)signal->si_addr : 0);
    table_commit(TRACE_RECORD_SNAPSHOT);
    if (attempt.scan.output && attempt.scan.output->is_whole)
        tables_append(attempt.scan.output->records, attempt.scan.output->size);
}

// Runs on the work stack. A snapshot whose last attempt fails is written with no end, since its
// backtrace is still of use.
static void make_attempt(void *is_last) {
    modules_refresh();
    classes_write_all_no_lock();
    read_own_stack(&attempt.stack);
    uint64_t began = clock_ticks();
    struct buffer threads = {.is_scratch = true};
    bool knows_threads = threads_list(&threads);
    size_t thread_count = threads.size / sizeof(struct running_thread);
    bool needs_copy = attempt.request->interrupted ||
                      (knows_threads ? thread_count > 1 : !__libc_single_threaded);
    struct snapshot_output *output = map_output(needs_copy);
    attempt.scan = (struct scan_request){
        .threads = (const void *)threads.data,
        .thread_count = knows_threads ? thread_count : 0,
        .stack = &attempt.stack,
        .output = output,
        .lists_all_dead = is_memory_fault(attempt.request->signal),
    };
    add_dead_subject((uintptr_t)attempt.request->dead);

    pid_t copy = output && needs_copy ? clone_start(scan_in_copy) : -1;
    uint64_t fixed = needs_copy ? clock_ticks() : began;
    if (copy > 0)
        clone_wait(copy);
    else if (output && !needs_copy)
        scan_memory(&attempt.scan);
    attempt.is_taken = output && output->is_whole;
    if (attempt.is_taken || *(bool *)is_last)
        commit(began, fixed);
    if (output)
        munmap(output, sizeof *output + output->capacity);
    buffer_unmap(&threads);
}

NOINLINE static bool try_no_lock(const struct snapshot_request *request, bool is_last) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (!attempt.work_stack)
        attempt.work_stack = pages_map(WORK_STACK_BYTES);
    if (!attempt.work_stack || !(recording_is(RECORDING_ON) || recording_is(RECORDING_PAUSED)))
        return false;
    attempt.request = request;
    getcontext(&attempt.context);
    call_on_stack(make_attempt, &is_last, (char *)attempt.work_stack + WORK_STACK_BYTES);
    return attempt.is_taken && !recording_is(RECORDING_OFF);
}

bool snapshot_take(const struct snapshot_request *request) {
    if (!recording_is_for_this_process() || recorder_lock_is_held_here())
        return false;
    // Between attempts the lock is free, so that other threads can move on.
    bool is_taken = false;
    for (int left = MAX_ATTEMPTS; left > 0 && !is_taken; left--) {
        struct guard guard;
        if (!request->interrupted)
            guard = recorder_lock();
        else if (!recorder_lock_in_handler(&guard))
            break;
        is_taken = try_no_lock(request, left == 1);
        recorder_unlock(&guard);
    }
    return is_taken;
}
