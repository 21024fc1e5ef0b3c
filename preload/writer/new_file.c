#include "preload/writer/new_file.h"

#include "preload/options/options.h"
#include "preload/os/message.h"
#include "preload/os/process_info.h"
#include "preload/support/lock_order.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { INT_TEXT_SIZE = 16 }; // room for any int in decimal, with a dot and a NUL
enum { MAX_ATTEMPTS = 10000, OWNER_ONLY = 0600 };

static const char extension[] = ".arctrace";

static bool append(char path[PATH_MAX], const char *text) {
    size_t length = strlen(path);
    return memccpy(path + length, text, '\0', PATH_MAX - 1 - length);
}

// The first attempt is the name that the user gave. Later ones have the pid, and then a number,
// before the extension.
static bool expand_name(unsigned attempt, char path[PATH_MAX]) {
    char pid[INT_TEXT_SIZE];
    (void)snprintf(pid, sizeof pid, "%d", getpid());
    bool has_pid = false;
    bool fits = true;
    memset(path, 0, PATH_MAX);
    for (const char *next = options.output; *next && fits; next++) {
        int escape = *next == '%' ? *++next : 0;
        has_pid |= escape == 'p';
        if (escape == 'e')
            fits = append(path, program_invocation_short_name);
        else
            fits = append(path, escape == 'p' ? pid : (char[]){*next, '\0'});
    }
    if (attempt == 0 || !fits)
        return fits;

    char suffix[2 * INT_TEXT_SIZE];
    if (has_pid)
        (void)snprintf(suffix, sizeof suffix, ".%u", attempt + 1);
    else if (attempt == 1)
        (void)snprintf(suffix, sizeof suffix, ".%s", pid);
    else
        (void)snprintf(suffix, sizeof suffix, ".%s.%u", pid, attempt);
    char *dot = strrchr(path, '.');
    bool has_extension = dot && strcmp(dot, extension) == 0;
    if (has_extension)
        *dot = '\0';
    return append(path, suffix) && append(path, has_extension ? extension : "");
}

static bool is_from_this_run(const struct trace_header *theirs, const struct trace_header *ours) {
    if (memcmp(theirs->boot_id, ours->boot_id, sizeof ours->boot_id) != 0)
        return false;
    // A process that outlives its parent can no longer find the run's first process. So a trace
    // whose process was still alive when this run began also counts as this run's.
    return (theirs->run_pid == ours->run_pid && theirs->run_start == ours->run_start) ||
           theirs->process_end > ours->run_start ||
           process_is_alive((struct process_identity){(pid_t)theirs->pid, theirs->process_start});
}

// Removes what is at `path` if that loses nothing that is wanted. The file is never truncated: a
// process that has it mapped would get SIGBUS. Returns why recording cannot go on, or NULL.
static const char *make_room(const char *path, const struct trace_header *ours, bool *is_taken) {
    static struct trace_header theirs;
    struct stat status;
    *is_taken = false;
    if (lstat(path, &status) != 0)
        return NULL;
    if (S_ISLNK(status.st_mode))
        return "it is a symbolic link";
    if (!S_ISREG(status.st_mode))
        return "it exists, and is not a trace";
    if (status.st_size > 0) {
        int file = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
        if (file < 0)
            return errno == ENOENT ? NULL : error_text(errno);
        memset(&theirs, 0, sizeof theirs);
        ssize_t size = read(file, &theirs, sizeof theirs);
        close(file);
        if (size < TRACE_MAGIC_SIZE || memcmp(theirs.magic, TRACE_MAGIC, TRACE_MAGIC_SIZE) != 0)
            return "it exists, and is not a trace";
        *is_taken = is_from_this_run(&theirs, ours);
    }
    // Another process of this run may have put its own trace there in the meantime.
    struct stat again;
    if (*is_taken || lstat(path, &again) != 0 || again.st_ino != status.st_ino)
        return NULL;
    return unlink(path) == 0 || errno == ENOENT ? NULL : error_text(errno);
}

static bool write_header(int file, const struct trace_header *header) {
    errno = ENOSPC; // for a short write, which sets none
    return write(file, header, sizeof *header) == (ssize_t)sizeof *header &&
           fchmod(file, OWNER_ONLY) == 0 && ftruncate(file, TRACE_HEADER_SIZE) == 0;
}

static int close_keeping_errno(int file) {
    int error = errno;
    close(file);
    errno = error;
    return -1;
}

// The name appears only when the header is whole, so a kill at any moment leaves a trace or
// nothing.
static int create_atomically(char *path, const struct trace_header *header) {
    char *slash = strrchr(path, '/');
    if (!slash || slash == path)
        return -1;
    *slash = '\0';
    int file = open(path, O_TMPFILE | O_RDWR | O_CLOEXEC, OWNER_ONLY);
    *slash = '/';
    if (file < 0)
        return -1;
    char handle[sizeof "/proc/self/fd/" + INT_TEXT_SIZE];
    (void)snprintf(handle, sizeof handle, "/proc/self/fd/%d", file);
    if (write_header(file, header) &&
        linkat(AT_FDCWD, handle, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0)
        return file;
    return close_keeping_errno(file);
}

static int create_plainly(const char *path, const struct trace_header *header) {
    int file = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, OWNER_ONLY);
    if (file < 0 || write_header(file, header))
        return file;
    unlink(path);
    return close_keeping_errno(file);
}

int new_file_create(const struct trace_header *header, char path[PATH_MAX], const char **problem) {
    ASSERT_LOCKED(LOCK_RECORDER);
    for (unsigned attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        bool is_taken = false;
        *problem = expand_name(attempt, path) ? make_room(path, header, &is_taken)
                                              : error_text(ENAMETOOLONG);
        if (*problem)
            return -1;
        if (is_taken)
            continue;
        int file = create_atomically(path, header);
        if (file < 0)
            file = create_plainly(path, header);
        if (file >= 0 || errno != EEXIST) {
            *problem = file < 0 ? error_text(errno) : NULL;
            return file;
        }
    }
    *problem = error_text(EEXIST);
    return -1;
}
