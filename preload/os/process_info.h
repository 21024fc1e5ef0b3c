// What /proc says of this process and its ancestors. Where it is not mounted the answers are zeros.
#ifndef ARCTRACE_OS_PROCESS_INFO_H
#define ARCTRACE_OS_PROCESS_INFO_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

// Room for a path in /proc, and for a line there.
enum { PROC_PATH_SIZE = 64, PROC_LINE_SIZE = 256 };

// A pid is reused, but not within the clock tick in which its process started.
struct process_identity {
    pid_t pid;
    uint64_t start;
};

// Reads what fits, ends it with a NUL, and returns its size.
size_t read_small_file(const char *path, char *text, size_t capacity);

// Gives each line without its newline, cut to PROC_LINE_SIZE. False if the file cannot be read.
bool for_each_line(const char *path, void (*visit)(const char *line));

// Among the first kilobyte of the command line.
bool process_has_argument(const char *wanted);

struct process_identity process_self(void);
bool process_is_alive(struct process_identity process);

// The first process of this run: the furthest ancestor that, like all those between, has the shim
// preloaded and the same ARCTRACE_OUTPUT.
struct process_identity process_run_root(void);

// Now, in the unit of a process's start.
uint64_t process_clock(void);

// The head of a thread's list of robust mutexes, or 0 and errno. A `tid` of 0 is the caller.
uintptr_t process_robust_list(pid_t tid);

// Whether qemu's user mode stands in for the kernel, as in a container for another processor.
bool process_is_emulated(void);

#endif
