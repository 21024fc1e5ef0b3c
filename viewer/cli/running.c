#include "viewer/cli/running.h"

#include "format/numbers.h"
#include "format/request.h"
#include "viewer/support/text.h"
#include "viewer/support/threads.h"
#include "viewer/trace/trace.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <inttypes.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { MAX_GENERATIONS = 32, POLLS_PER_SECOND = 200, PROC_LINE_SIZE = 256 };

static FILE *open_process_file(pid_t pid, const char *name) {
    char *path = xasprintf("/proc/%d/%s", pid, name);
    FILE *file = fopen(path, "re");
    free(path);
    return file;
}

// `arctrace run` maps the first page of each trace of its children, and must not be taken for a
// traced program. A line of the maps begins "START-END rw-s OFFSET".
static bool maps_header_only(const char *line) {
    char *rest;
    uint64_t start = strtoull(line, &rest, HEXADECIMAL);
    return strtoull(rest + 1, NULL, HEXADECIMAL) - start == (uint64_t)getpagesize() &&
           strstr(line, " rw-s 00000000 ");
}

// Returns the path of the trace if this line of /proc/PID/maps is one of the shim's shared mappings
// of it. The header's mapping is no help, since it was made before the file had a name. A program
// in a container has another root, so the path is tried under /proc/PID/root too.
static char *trace_in_mapping(pid_t pid, char *line) {
    char *name = strchr(line, '/');
    if (!name || !strstr(line, " rw-s ") || maps_header_only(line))
        return NULL;
    name[strcspn(name, "\n")] = '\0';
    const char *deleted = strstr(name, ".arctrace (deleted)");
    if (deleted)
        die("process %d is being recorded to %.*s.arctrace, which has been deleted", pid,
            (int)(deleted - name), name);
    char *paths[] = {xstrdup(name), xasprintf("/proc/%d/root%s", pid, name)};
    char *found = NULL;
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        struct stat status;
        struct trace_header header;
        if (!found && stat(paths[i], &status) == 0 && S_ISREG(status.st_mode) &&
            trace_peek_header(paths[i], &header) && header.ending == TRACE_ENDING_NONE)
            found = paths[i];
        else
            free(paths[i]);
    }
    return found;
}

// The text after "NAME:" in the process's status, as a number; or 0.
static uint64_t status_number(pid_t pid, const char *name, int base) {
    FILE *status = open_process_file(pid, "status");
    uint64_t number = 0;
    for (char line[PROC_LINE_SIZE]; status && fgets(line, sizeof line, status);) {
        if (starts_with(line, name) && line[strlen(name)] == ':')
            number = strtoull(line + strlen(name) + 1, NULL, base);
    }
    if (status)
        fclose(status);
    return number;
}

// The main thread, unless that has ended before the others. It then shows no memory and no calls.
static pid_t running_thread_of(pid_t pid) {
    if (status_number(pid, "VmSize", DECIMAL))
        return pid;
    char *pattern = xasprintf("/proc/%d/task/*", pid);
    glob_t threads = {0};
    glob(pattern, GLOB_NOSORT, NULL, &threads);
    pid_t thread = pid;
    for (size_t i = 0; i < threads.gl_pathc && !status_number(thread, "VmSize", DECIMAL); i++)
        thread = (pid_t)strtol(path_basename(threads.gl_pathv[i]), NULL, DECIMAL);
    globfree(&threads);
    free(pattern);
    return thread;
}

static char *trace_of(pid_t pid) {
    FILE *maps = open_process_file(running_thread_of(pid), "maps");
    char *found = NULL;
    char *line = NULL;
    size_t capacity = 0;
    while (maps && !found && getline(&line, &capacity, maps) > 0)
        found = trace_in_mapping(pid, line);
    free(line);
    if (maps)
        fclose(maps);
    return found;
}

static bool descends_from(pid_t pid, pid_t ancestor) {
    for (int i = 0; pid > 0 && i < MAX_GENERATIONS; i++) {
        pid = (pid_t)status_number(pid, "PPid", DECIMAL);
        if (pid == ancestor)
            return true;
    }
    return false;
}

// A zombie process is still listed, but has no VmSize. Nor has a process whose main thread ended
// before its others, so the threads are counted too.
static bool has_ended(pid_t pid) {
    return !status_number(pid, "VmSize", DECIMAL) && status_number(pid, "Threads", DECIMAL) <= 1;
}

static running_array list_programs(pid_t pid) {
    if (kill(pid, 0) != 0 && errno == ESRCH)
        die("there is no process %d", pid);
    if (kill(pid, 0) != 0)
        die("cannot signal process %d: %s", pid, strerror(errno));
    if (has_ended(pid))
        die("process %d has ended", pid);
    running_array programs = {0};
    char *path = trace_of(pid);
    if (path) {
        ARRAY_PUSH(&programs, (struct running_program){pid, path});
        return programs;
    }
    glob_t processes = {0};
    glob("/proc/[0-9]*", 0, NULL, &processes);
    for (size_t i = 0; i < processes.gl_pathc; i++) {
        pid_t other = (pid_t)strtol(path_basename(processes.gl_pathv[i]), NULL, DECIMAL);
        if (descends_from(other, pid) && (path = trace_of(other)))
            ARRAY_PUSH(&programs, (struct running_program){other, path});
    }
    globfree(&processes);
    return programs;
}

running_array running_find(pid_t pid, unsigned wait_seconds) {
    enum { SEARCHES_PER_SECOND = 20 };
    for (unsigned left = wait_seconds * SEARCHES_PER_SECOND;; left--) {
        running_array programs = list_programs(pid);
        if (programs.count)
            return programs;
        if (!left)
            die("process %d is not being recorded, and nor is any of its children; start it with "
                "`arctrace record`",
                pid);
        nanosleep(&(struct timespec){.tv_nsec = NS_PER_SECOND / SEARCHES_PER_SECOND}, NULL);
    }
}

pid_t running_parse_pid(const char *text) {
    uint64_t pid;
    if (!parse_number(text, &pid) || !pid || pid > INT_MAX)
        die("'%s' is not a process id", text);
    return (pid_t)pid;
}

// The signal will interrupt any system call that the program is blocked in, so the request tells
// the shim which call that is (see format/request.h). /proc/PID/syscall has the call's number, its
// arguments, the stack pointer and the program counter.
static void describe_system_call(pid_t thread, struct trace_request *request) {
    enum { NUMBER, FIRST_ARGUMENT, SP = FIRST_ARGUMENT + SYSTEM_CALL_ARGUMENTS, PC, FIELDS };
    uint64_t sleeps = status_number(thread, "voluntary_ctxt_switches", DECIMAL);
    FILE *file = open_process_file(thread, "syscall");
    char line[PROC_LINE_SIZE] = "";
    if (file && !fgets(line, sizeof line, file))
        line[0] = '\0';
    if (file)
        fclose(file);
    uint64_t fields[FIELDS];
    size_t count = 0;
    for (char *field = line, *end; count < FIELDS; field = end, count++) {
        fields[count] = strtoull(field, &end, 0);
        if (end == field)
            break;
    }
    if (count == FIELDS) {
        request->call = fields[PC] << TRACE_REQUEST_CALL_BITS | (uint16_t)fields[NUMBER];
        request->first_argument = fields[FIRST_ARGUMENT];
        request->fingerprint = system_call_fingerprint(&fields[FIRST_ARGUMENT], fields[SP], sleeps);
    } else if (count) {
        request->fingerprint = fields[count - 1];
    }
}

// Without a handler, the signal would end the program.
static bool takes_requests(pid_t pid, const struct trace_header *header) {
    return header->flags & TRACE_FILE_TAKES_REQUESTS &&
           status_number(pid, "SigCgt", HEXADECIMAL) >> (TRACE_REQUEST_SIGNAL - 1) & 1;
}

static bool send_request(pid_t pid) {
    struct trace_request request = {.signal = TRACE_REQUEST_SIGNAL,
                                    .code = SI_QUEUE,
                                    .sender_pid = getpid(),
                                    .sender_uid = getuid()};
    pid_t thread = running_thread_of(pid);
    describe_system_call(thread, &request);
    siginfo_t info = {0};
    memcpy(&info, &request, sizeof request);
    // The kernel offers a process's signal first to the thread whose id it is sent to.
    return syscall(SYS_rt_sigqueueinfo, thread, TRACE_REQUEST_SIGNAL, &info) == 0;
}

void running_dismiss(const struct running_program *program) {
    static const uint32_t yes = 1;
    struct trace_header header;
    if (!trace_peek_header(program->trace_path, &header) || !takes_requests(program->pid, &header))
        return;
    int file = open(program->trace_path, O_WRONLY | O_CLOEXEC);
    if (file < 0)
        return;
    if (pwrite(file, &yes, sizeof yes, offsetof(struct trace_header, is_dismissed)) == sizeof yes)
        send_request(program->pid);
    close(file);
}

void running_take_snapshot(const struct running_program *program, uint64_t timeout_seconds) {
    pid_t pid = program->pid;
    struct trace_header before;
    if (!trace_peek_header(program->trace_path, &before) || !takes_requests(pid, &before))
        die("process %d is recorded by a shim that takes no requests for snapshots", pid);
    if (before.flags & TRACE_FILE_INCOMPLETE)
        die("process %d is no longer being recorded: %s", pid, before.stop_reason);
    if (!send_request(pid))
        die("cannot signal process %d: %s", pid, strerror(errno));

    for (uint64_t polls = 0; polls / POLLS_PER_SECOND < timeout_seconds; polls++) {
        nanosleep(&(struct timespec){.tv_nsec = NS_PER_SECOND / POLLS_PER_SECOND}, NULL);
        bool is_gone = has_ended(pid);
        struct trace_header now = before;
        trace_peek_header(program->trace_path, &now);
        if (now.requests_served != before.requests_served)
            return;
        if (now.requests_failed != before.requests_failed)
            die("process %d could not take a snapshot; it may lack the memory, or the right to "
                "copy itself",
                pid);
        if (is_gone)
            die("process %d ended before it took the snapshot", pid);
    }
    die("process %d has not answered in %" PRIu64
        " s; if it is stopped, it will take the snapshot when it goes on",
        pid, timeout_seconds);
}
