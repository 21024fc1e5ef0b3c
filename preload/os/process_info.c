#include "preload/os/process_info.h"

#include "format/numbers.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

// How much is read of a file: in one call, or in all.
enum { READ_SIZE = 4096, STAT_SIZE = 512, ARGUMENTS_SIZE = 1024, ENVIRONMENT_SIZE = 128 * KIB };

enum { STAT_STATE = 3, STAT_PARENT = 4, STAT_START = 22 }; // fields of /proc/PID/stat
enum { MAX_ANCESTORS = 256 };

struct process_status {
    char state;
    pid_t parent;
    uint64_t start;
};

size_t read_small_file(const char *path, char *text, size_t capacity) {
    size_t size = 0;
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file >= 0) {
        ssize_t got = 0;
        while (size < capacity - 1 && (got = read(file, text + size, capacity - 1 - size)) > 0)
            size += (size_t)got;
        close(file);
    }
    text[size] = '\0';
    return size;
}

bool for_each_line(const char *path, void (*visit)(const char *line)) {
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    char bytes[READ_SIZE];
    char line[PROC_LINE_SIZE];
    size_t length = 0;
    ssize_t got = 0;
    while ((got = read(file, bytes, sizeof bytes)) > 0) {
        for (const char *at = bytes; at < bytes + got; at++) {
            if (*at == '\n') {
                line[length] = '\0';
                visit(line);
                length = 0;
            } else if (length < sizeof line - 1) {
                line[length++] = *at;
            }
        }
    }
    close(file);
    return got == 0;
}

static size_t read_process_file(pid_t pid, const char *name, char *text, size_t capacity) {
    char path[PROC_PATH_SIZE];
    (void)snprintf(path, sizeof path, "/proc/%d/%s", pid, name);
    return read_small_file(path, text, capacity);
}

static struct process_status status_of(pid_t pid) {
    struct process_status status = {0};
    char text[STAT_SIZE];
    // The main thread's file is read, because qemu makes up the process's own, with no start time.
    char name[sizeof "task/2147483647/stat"];
    (void)snprintf(name, sizeof name, "task/%d/stat", pid);
    read_process_file(pid, name, text, sizeof text);
    // The second field is a name in brackets, which may itself hold brackets and spaces.
    const char *field = strrchr(text, ')');
    for (int number = STAT_STATE; field && (field = strchr(field, ' ')); number++) {
        field++;
        if (number == STAT_STATE)
            status.state = *field;
        else if (number == STAT_PARENT)
            status.parent = (pid_t)strtol(field, NULL, DECIMAL);
        else if (number == STAT_START)
            status.start = strtoull(field, NULL, DECIMAL);
    }
    return status;
}

bool process_has_argument(const char *wanted) {
    char arguments[ARGUMENTS_SIZE];
    size_t size = read_small_file("/proc/self/cmdline", arguments, sizeof arguments);
    for (size_t start = 0; start < size; start += strlen(arguments + start) + 1) {
        if (strcmp(arguments + start, wanted) == 0)
            return true;
    }
    return false;
}

struct process_identity process_self(void) {
    return (struct process_identity){getpid(), status_of(getpid()).start};
}

bool process_is_alive(struct process_identity process) {
    struct process_status status = status_of(process.pid);
    return status.start && status.start == process.start && status.state != 'Z';
}

static bool is_traced_like_us(pid_t pid) {
    static char environment[ENVIRONMENT_SIZE];
    const char *our_output = getenv("ARCTRACE_OUTPUT");
    bool preloads = false;
    bool same_output = !our_output;
    size_t size = read_process_file(pid, "environ", environment, sizeof environment);
    for (const char *entry = environment; entry < environment + size; entry += strlen(entry) + 1) {
        const char *value = strchr(entry, '=');
        if (value && strncmp(entry, "LD_PRELOAD=", (size_t)(value - entry) + 1) == 0)
            preloads = strstr(value, "libarctrace") != NULL;
        else if (value && strncmp(entry, "ARCTRACE_OUTPUT=", (size_t)(value - entry) + 1) == 0)
            same_output = our_output && strcmp(value + 1, our_output) == 0;
    }
    return preloads && same_output;
}

struct process_identity process_run_root(void) {
    pid_t pid = getpid();
    struct process_status status = status_of(pid);
    for (int i = 0; i < MAX_ANCESTORS && status.parent && is_traced_like_us(status.parent); i++) {
        pid = status.parent;
        status = status_of(pid);
    }
    return (struct process_identity){pid, status.start};
}

uint64_t process_clock(void) {
    struct timespec now;
    clock_gettime(CLOCK_BOOTTIME, &now);
    uint64_t per_second = (uint64_t)sysconf(_SC_CLK_TCK);
    return (uint64_t)now.tv_sec * per_second + (uint64_t)now.tv_nsec * per_second / NS_PER_SECOND;
}

uintptr_t process_robust_list(pid_t tid) {
    uintptr_t list = 0;
    size_t size = 0;
    errno = 0;
    return syscall(SYS_get_robust_list, tid, &list, &size) == 0 ? list : 0;
}

// Every kernel that glibc runs on has that call, and qemu does not.
bool process_is_emulated(void) {
    int saved_errno = errno;
    bool lacks_call = !process_robust_list(0) && errno == ENOSYS;
    errno = saved_errno;
    return lacks_call;
}
