#include "viewer/cli/launch.h"

#include "format/numbers.h"
#include "format/room.h"
#include "format/runtimes.h"
#include "viewer/support/memory.h"
#include "viewer/support/text.h"

#include <errno.h>
#include <fcntl.h>
#include <regex.h>
#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CANNOT_RUN_STATUS = 127, SIGNAL_STATUS_BASE = 128 };

static const char shim_name[] = "libarctrace.so";

// `installed` is a path below the library folder, and `built` one from this program's place in the
// build tree. An installed copy may have been moved, so the way from here is tried first.
static char *find_own_file(const char *installed, const char *built) {
    char *self = realpath("/proc/self/exe", NULL);
    int folder_size = self ? (int)(path_basename(self) - self) : 0;
    char *places[] = {
        xasprintf("%.*s%s/%s", folder_size, self ? self : "/", BINDIR_TO_LIBDIR, installed),
        xasprintf("%.*s%s", folder_size, self ? self : "/", built),
        xasprintf("%s/%s", LIBDIR, installed),
    };
    char *found = NULL;
    for (size_t i = 0; i < COUNT_OF(places); i++) {
        found = found ? found : realpath(places[i], NULL);
        free(places[i]);
    }
    free(self);
    return found;
}

static void set_variable(const char *name, const char *value) {
    if (value && setenv(name, value, 1) != 0)
        die_out_of_memory();
}

static void add_to_path_list(const char *name, const char *entry, bool comes_first) {
    if (strchr(entry, ':'))
        die("cannot put %s in %s: its path holds a colon; install arctrace elsewhere", entry, name);
    const char *old = getenv(name);
    char *list = old && *old
                     ? xasprintf("%s:%s", comes_first ? entry : old, comes_first ? old : entry)
                     : xstrdup(entry);
    set_variable(name, list);
    free(list);
}

static bool preloads_runtime(void) {
    const char *preloaded = getenv("LD_PRELOAD");
    char *list = xstrdup(preloaded ? preloaded : "");
    bool is_found = false;
    for (char *rest = list, *library; !is_found && (library = strsep(&rest, ": "));)
        is_found = runtime_library_flags(library) != 0;
    free(list);
    return is_found;
}

// The shim goes last in LD_PRELOAD, since a sanitizer's runtime insists on being first.
static void preload_shim(void) {
    char *shim = find_own_file(shim_name, "../preload/.libs/libarctrace.so");
    if (!shim)
        die("cannot find %s beside this program or in %s; is arctrace installed?", shim_name,
            LIBDIR);
    char *entry = shim;
    if (strchr(shim, ' ')) { // a space divides LD_PRELOAD, but not LD_LIBRARY_PATH
        entry = strrchr(shim, '/');
        *entry++ = 0;
        add_to_path_list("LD_LIBRARY_PATH", shim, false);
    }
    // The exception is a preloaded Objective-C runtime, which the shim must precede to intercept
    // it.
    add_to_path_list("LD_PRELOAD", entry, preloads_runtime());
    free(shim);
}

static void use_dropin(void) {
    char *folder = find_own_file("arcrt/dropin", "../src/dropin-build");
    if (!folder)
        die("--runtime=arcrt needs %s/arcrt/dropin, which is missing; was arctrace built with "
            "--disable-runtime?",
            LIBDIR);
    add_to_path_list("LD_LIBRARY_PATH", folder, true);
    free(folder);
}

// The shim parses the size itself. It is checked here too, so that a typing mistake is caught
// before the program has run.
static const char *checked_size(const char *name, const char *value, bool may_be_unlimited) {
    if (!value)
        return NULL;
    regex_t size;
    if (regcomp(&size, "^[0-9]+([KMGT](i?B)?|B)?$", REG_EXTENDED | REG_ICASE | REG_NOSUB) != 0)
        die_out_of_memory();
    if (regexec(&size, value, 0, NULL, 0) != 0 &&
        !(may_be_unlimited && strcasecmp(value, "unlimited") == 0))
        die("--%s needs a size such as 64M%s, not '%s'", name,
            may_be_unlimited ? ", or unlimited" : "", value);
    regfree(&size);
    return value;
}

uint64_t launch_size(const char *name, const char *value) {
    char *rest = NULL;
    uint64_t number = strtoull(checked_size(name, value, true), &rest, DECIMAL);
    unsigned shift = size_unit_shift(*rest);
    if (number > (uint64_t)TRACE_ROOM_UNLIMITED >> shift)
        die("--%s: %s is too large", name, value);
    return number << shift;
}

bool launch_wants_arcrt(const struct arguments *arguments) {
    return option_choice(arguments, "runtime", (const char *[]){"native", "arcrt", NULL}) == 1;
}

static void prepare_environment(const struct arguments *arguments, const char *output,
                                const char *size) {
    option_choice(arguments, "on-error", (const char *[]){"abort", "continue", NULL});
    set_variable("ARCTRACE_OUTPUT", output);
    set_variable("ARCTRACE_SIZE", checked_size("size", size, true));
    set_variable("ARCTRACE_CLASSES", option_value(arguments, "classes"));
    set_variable("ARCTRACE_QUARANTINE",
                 checked_size("quarantine", option_value(arguments, "quarantine"), false));
    set_variable("ARCTRACE_ON_ERROR", option_value(arguments, "on-error"));
    if (!getenv("ARCTRACE_SIGNALS"))
        set_variable("ARCTRACE_SIGNALS", "1");
    if (launch_wants_arcrt(arguments))
        use_dropin();
    preload_shim();
}

// The signal settings that waiting for the program changes. The program must inherit the original
// ones.
struct signal_state {
    sigset_t mask;
    struct sigaction child_action;
};

static sigset_t block_forwarded_signals(struct signal_state *old) {
    static const int forwarded[] = {SIGCHLD, SIGHUP,  SIGINT,  SIGQUIT,
                                    SIGTERM, SIGUSR1, SIGUSR2, SIGALRM};
    sigset_t signals;
    sigemptyset(&signals);
    for (size_t i = 0; i < COUNT_OF(forwarded); i++)
        sigaddset(&signals, forwarded[i]);
    sigprocmask(SIG_BLOCK, &signals, &old->mask);
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &old->child_action);
    return signals;
}

static void restore_signals(const struct signal_state *old) {
    sigaction(SIGCHLD, &old->child_action, NULL);
    sigprocmask(SIG_SETMASK, &old->mask, NULL);
}

static pid_t start(char **words, const struct signal_state *inherited) {
    int failure[2]; // closes at a successful exec, and otherwise carries its errno
    fflush(NULL);
    pid_t pid = pipe2(failure, O_CLOEXEC) == 0 ? fork() : -1;
    if (pid < 0)
        die("cannot start %s: %s", words[0], strerror(errno));
    int error = 0;
    if (pid == 0) {
        restore_signals(inherited);
        execvp(words[0], words);
        error = errno;
        _exit(write(failure[1], &error, sizeof error) > 0 ? CANNOT_RUN_STATUS : STATUS_FAILED);
    }
    close(failure[1]);
    if (read(failure[0], &error, sizeof error) > 0) {
        bool is_here = error == ENOENT && !strchr(words[0], '/') && access(words[0], X_OK) == 0;
        waitpid(pid, NULL, 0);
        die("cannot run %s: %s%s", words[0], strerror(error),
            is_here ? "; to run a program in this folder, put ./ before its name" : "");
    }
    close(failure[0]);
    return pid;
}

// Ctrl-C and Ctrl-\ reach the program straight from the terminal, and must not reach it twice. A
// signal that the program sent, as with kill(0, ...), is not sent back. A hang-up may reach only
// the session's leader, and so is passed on.
static bool needs_passing_on(const siginfo_t *signal, pid_t program) {
    if (signal->si_code == SI_KERNEL)
        return signal->si_signo != SIGINT && signal->si_signo != SIGQUIT;
    return signal->si_signo != SIGCHLD && signal->si_pid != program;
}

static int wait_passing_signals(pid_t pid, const sigset_t *signals) {
    int status = 0;
    siginfo_t signal;
    while (waitpid(pid, &status, WNOHANG) == 0) {
        if (sigwaitinfo(signals, &signal) > 0 && needs_passing_on(&signal, pid))
            kill(pid, signal.si_signo);
    }
    // A signal that ended the program may still be pending here, with the traces yet to be read.
    while (sigtimedwait(signals, NULL, &(struct timespec){0}) > 0)
        continue;
    return status;
}

struct launch_result launch(const struct arguments *arguments, const char *output,
                            const char *size) {
    prepare_environment(arguments, output, size);
    struct signal_state inherited;
    sigset_t signals = block_forwarded_signals(&inherited);
    struct launch_result result = {.pid = start(arguments->operands, &inherited)};
    int status = wait_passing_signals(result.pid, &signals);
    restore_signals(&inherited);
    result.signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    result.status = result.signal ? SIGNAL_STATUS_BASE + result.signal : WEXITSTATUS(status);
    return result;
}

char *launch_escape_output(const char *text) {
    struct text_builder builder;
    FILE *out = text_builder_open(&builder);
    for (; *text; text++) {
        if (*text == '%')
            fputc('%', out);
        fputc(*text, out);
    }
    return text_builder_close(&builder);
}
