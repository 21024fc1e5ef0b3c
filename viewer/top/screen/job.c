#include "viewer/top/screen/job.h"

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

bool job_start(struct job *job, const char *const *words) {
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
        *job = (struct job){pid, output};
    errno = error;
    return !error;
}

static void forget(struct job *job) {
    close(job->output);
    *job = (struct job){0};
}

char *job_finish(struct job *job, bool *has_succeeded) {
    int status;
    if (!job->pid || waitpid(job->pid, &status, WNOHANG) != job->pid)
        return NULL;
    *has_succeeded = status == 0;
    if (WIFSIGNALED(status))
        dprintf(job->output, "arctrace: %s\n", strsignal(WTERMSIG(status)));
    off_t size = lseek(job->output, 0, SEEK_END);
    char *text = xcalloc(size > 0 ? (size_t)size + 1 : 1, 1);
    if (size > 0 && pread(job->output, text, (size_t)size, 0) < 0)
        *has_succeeded = false;
    forget(job);
    return text;
}

void job_cancel(struct job *job) {
    if (!job->pid)
        return;
    kill(job->pid, SIGKILL);
    while (waitpid(job->pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    forget(job);
}
