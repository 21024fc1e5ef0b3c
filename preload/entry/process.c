// Follows the process through fork, exec, exit and dlclose. With no runtime, each hook only passes
// the call on.
#include "preload/os/rebind.h"
#include "preload/session/session.h"
#include "preload/stacks/stack_cache.h"
#include "preload/support/compiler.h"
#include "preload/writer/file.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static struct {
    __typeof__(dlclose) *dlclose;
    __typeof__(execve) *execve;
    __typeof__(execvpe) *execvpe;
    __typeof__(fexecve) *fexecve;
    __typeof__(_exit) *exit;
} next;

// dlsym is not safe in a child of fork or vfork, so it is all done beforehand.
static void find_next_functions(void) {
    static const struct binding functions[] = {
        {.name = "dlclose", .original = &next.dlclose},
        {.name = "execve", .original = &next.execve},
        {.name = "execvpe", .original = &next.execvpe},
        {.name = "fexecve", .original = &next.fexecve},
        {.name = "_exit", .original = &next.exit},
    };
    if (!next.exit)
        bindings_resolve(RTLD_NEXT, functions, COUNT_OF(functions));
}

// The library is linked to be initialised first. The first fork handler to be registered is the
// last to run before a fork, so the recorder's lock is taken after the runtime's, as the order of
// locks requires.
__attribute__((constructor)) static void process_starting(void) {
    find_next_functions();
    pthread_atfork(session_before_fork, session_after_fork_in_parent, session_after_fork_in_child);
}

__attribute__((destructor)) static void process_exiting(void) {
    session_finish(TRACE_ENDING_EXIT);
}

EXPORTED int dlclose(void *handle) {
    find_next_functions();
    if (recording_is(RECORDING_OFF))
        return next.dlclose(handle);
    stacks_begin_unload();
    int result = next.dlclose(handle);
    stacks_end_unload();
    return result;
}

EXPORTED void _exit(int status) {
    find_next_functions();
    session_finish(TRACE_ENDING_QUICK_EXIT);
    next.exit(status);
    __builtin_unreachable();
}

EXPORTED void _Exit(int status) {
    _exit(status);
}

static void before_exec(void) {
    find_next_functions();
    session_finish(TRACE_ENDING_EXEC);
}

static int exec_failed(int result) {
    session_finish(TRACE_ENDING_NONE);
    return result;
}

EXPORTED int execve(const char *path, char *const argv[], char *const envp[]) {
    before_exec();
    return exec_failed(next.execve(path, argv, envp));
}

EXPORTED int execvpe(const char *file, char *const argv[], char *const envp[]) {
    before_exec();
    return exec_failed(next.execvpe(file, argv, envp));
}

EXPORTED int fexecve(int fd, char *const argv[], char *const envp[]) {
    before_exec();
    return exec_failed(next.fexecve(fd, argv, envp));
}

// libc's own variants reach the kernel without passing through the three above.

EXPORTED int execv(const char *path, char *const argv[]) {
    return execve(path, argv, environ);
}

EXPORTED int execvp(const char *file, char *const argv[]) {
    return execvpe(file, argv, environ);
}

static int exec_list(__typeof__(execve) *exec, const char *path, const char *first, va_list rest,
                     bool has_environment) {
    size_t count = 1;
    va_list counted;
    va_copy(counted, rest);
    for (const char *argument = first; argument; argument = va_arg(counted, const char *))
        count++;
    va_end(counted);

    char *argv[count];
    argv[0] = (char *)first;
    for (size_t i = 1; i < count; i++)
        argv[i] = va_arg(rest, char *);
    return exec(path, argv, has_environment ? va_arg(rest, char **) : environ);
}

#define DEFINE_EXEC_LIST(name, exec, has_environment)                   \
    EXPORTED int name(const char *path, const char *arg, ...) {         \
        va_list rest;                                                   \
        va_start(rest, arg);                                            \
        int result = exec_list(exec, path, arg, rest, has_environment); \
        va_end(rest);                                                   \
        return result;                                                  \
    }

DEFINE_EXEC_LIST(execl, execve, false)
DEFINE_EXEC_LIST(execle, execve, true)
DEFINE_EXEC_LIST(execlp, execvpe, false)
