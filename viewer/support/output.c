#include "viewer/support/output.h"

#include "viewer/support/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// The temporary file that an exit or a signal must remove.
static const char *volatile unfinished;

static void remove_unfinished(void) {
    if (unfinished)
        unlink(unfinished);
}

static void remove_unfinished_and_die(int signal_number) {
    remove_unfinished();
    raise(signal_number);
}

// Arranges for the temporary file to be removed at exit, and at signals that would kill the
// process.
static void guard_unfinished(void) {
    static const int signals[] = {SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
    static bool is_guarded;
    if (is_guarded)
        return;
    is_guarded = true;
    atexit(remove_unfinished);
    struct sigaction action = {.sa_handler = remove_unfinished_and_die, .sa_flags = SA_RESETHAND};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        struct sigaction old;
        if (sigaction(signals[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL)
            sigaction(signals[i], &action, NULL);
    }
}

static _Noreturn void die_writing(const char *path) {
    die("cannot write %s: %s", path, strerror(errno));
}

static mode_t default_mode(void) {
    mode_t mask = umask(0);
    umask(mask);
    return DEFFILEMODE & ~mask;
}

static FILE *open_temporary(struct output *output, mode_t mode) {
    output->target = realpath(output->path, NULL);
    if (!output->target)
        output->target = xstrdup(output->path);
    output->temporary = xasprintf("%s.XXXXXX", output->target);
    guard_unfinished();
    int descriptor = mkostemp(output->temporary, O_CLOEXEC);
    if (descriptor < 0)
        return NULL;
    unfinished = output->temporary;
    fchmod(descriptor, mode);
    return fdopen(descriptor, "w");
}

struct output output_open(const char *path) {
    if (!path || strcmp(path, "-") == 0)
        return (struct output){.file = stdout, .path = "standard output"};
    if (!*path)
        die("the output file's name is empty");
    struct output output = {.path = path};
    struct stat status;
    if (stat(path, &status) != 0)
        output.file = open_temporary(&output, default_mode());
    else if (!S_ISREG(status.st_mode))
        output.file = fopen(path, "we");
    else if (access(path, W_OK) == 0)
        output.file = open_temporary(&output, status.st_mode & ACCESSPERMS);
    if (!output.file)
        die_writing(path);
    return output;
}

void output_commit(struct output *output) {
    if (fflush(output->file) != 0 || ferror(output->file))
        die_writing(output->path);
    if (output->file != stdout && fclose(output->file) != 0)
        die_writing(output->path);
    if (output->temporary && rename(output->temporary, output->target) != 0)
        die_writing(output->path);
    unfinished = NULL;
    free(output->temporary);
    free(output->target);
    *output = (struct output){.path = output->path};
}
