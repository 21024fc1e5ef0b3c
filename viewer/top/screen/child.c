#include "viewer/top/screen/child.h"

#include "viewer/support/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

bool child_start(struct child *child, const char *const *words) {
    int output = memfd_create("output", MFD_CLOEXEC);
    if (output < 0)
        return false;
    signal(SIGCHLD, SIG_DFL); // if it were ignored, the status would be lost
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output, STDERR_FILENO);
    pid_t pid;
    int error = posix_spawn(&pid, "/proc/self/exe", &actions, NULL, (char *const *)words, environ);
    posix_spawn_file_actions_destroy(&actions);
    if (error)
        close(output);
    else
        *child = (struct child){pid, output};
    errno = error;
    return !error;
}

static void forget(struct child *child) {
    close(child->output);
    *child = (struct child){0};
}

char *child_finish(struct child *child, bool *has_succeeded) {
    int status;
    if (!child->pid || waitpid(child->pid, &status, WNOHANG) != child->pid)
        return NULL;
    *has_succeeded = status == 0;
    if (WIFSIGNALED(status))
        dprintf(child->output, "arctrace: %s\n", strsignal(WTERMSIG(status)));
    off_t size = lseek(child->output, 0, SEEK_END);
    char *text = xcalloc(size > 0 ? (size_t)size + 1 : 1, 1);
    if (size > 0 && pread(child->output, text, (size_t)size, 0) < 0)
        *has_succeeded = false;
    forget(child);
    return text;
}

void child_cancel(struct child *child) {
    if (!child->pid)
        return;
    kill(child->pid, SIGKILL);
    while (waitpid(child->pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    forget(child);
}
