// What a process does to itself and its children.
#import "common.h"

#include <arctrace.h>
#include <dirent.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>

static char self_path[] = "/proc/self/exe";
static char *child_arguments[] = {"processes", "make", "7", NULL};
static volatile int stop;

static void expect_success(pid_t child) {
    int status = -1;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static void make(char **arguments) {
    churn(strtol(arguments[0], NULL, 10));
}

static void *churn_until_stopped(void *shared) {
    while (!stop) {
        churn(10);
        [[(id)shared retain] release];
    }
    return NULL;
}

static void fork_among_threads(char **arguments) {
    id shared = [Thing new];
    churn(1);
    pthread_t threads[] = {start_thread(churn_until_stopped, shared),
                           start_thread(churn_until_stopped, shared)};
    for (int i = 0; i < 10; i++) {
        pid_t child = fork();
        if (child == 0) {
            alarm(30);
            [[shared retain] release];
            churn(100);
            _exit(0);
        }
        expect_success(child);
    }
    stop = 1;
    pthread_join(threads[0], NULL);
    pthread_join(threads[1], NULL);
}

// Four images make 7 objects each, after this one has made 3.
static void start_images(char **arguments) {
    churn(1);
    // NOLINTNEXTLINE(clang-analyzer-security.insecureAPI.vfork): it is what is being tested
    pid_t child = vfork();
    if (child == 0) {
        execv(self_path, child_arguments);
        _exit(1);
    }
    expect_success(child);
    CHECK(posix_spawn(&child, self_path, NULL, NULL, child_arguments, environ) == 0);
    expect_success(child);
    if ((child = fork()) == 0)
        _exit(execve(self_path, child_arguments, environ));
    expect_success(child);
    churn(1);
    CHECK(execlp("/no/such/program", "x", NULL) == -1 && errno == ENOENT);
    churn(1);
    execl(self_path, "processes", "make", "7", NULL);
    CHECK(0);
}

static void list_descriptors(void) {
    DIR *folder = opendir("/proc/self/fd");
    CHECK(folder);
    for (struct dirent *entry = NULL; (entry = readdir(folder));)
        printf("%s ", entry->d_name);
    closedir(folder);
}

static void daemonize(char **arguments) {
    churn(10);
    list_descriptors();
    for (int descriptor = 3; descriptor < 1024; descriptor++)
        close(descriptor);
    CHECK(chdir("/") == 0);
    FILE *logs[] = {tmpfile(), tmpfile(), tmpfile()};
    churn(50000);
    list_descriptors();
    for (int i = 0; i < 3; i++) {
        struct stat status;
        CHECK(fstat(fileno(logs[i]), &status) == 0 && status.st_size == 0);
    }
}

static void keep_errno_and_signals(char **arguments) {
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR2);
    sigprocmask(SIG_SETMASK, &blocked, NULL);
    id thing = [Thing new];
    [[thing retain] release];
    for (int i = 0; i < 100000; i++) {
        errno = EDOM;
        [[thing retain] release];
        CHECK(errno == EDOM);
    }
    sigprocmask(SIG_SETMASK, NULL, &blocked);
    for (int number = 1; number < 32; number++) {
        struct sigaction action;
        sigaction(number, NULL, &action);
        printf("%d%d", sigismember(&blocked, number), action.sa_handler == SIG_DFL);
    }
    CHECK(dlerror() == NULL);
}

// Counts finished objects in a shared file, for whoever kills it.
static void run_until_killed(char **arguments) {
    int file = open(arguments[0], O_RDWR);
    volatile long *finished = mmap(NULL, sizeof(long), PROT_WRITE, MAP_SHARED, file, 0);
    CHECK(finished != MAP_FAILED);
    for (alarm(30);; ++*finished)
        churn(1);
}

static void delete_own_trace(char **arguments) {
    churn(10);
    CHECK(unlink(arguments[0]) == 0);
    churn(100000);
}

static void steer(char **arguments) {
    churn(1);
    arctrace_resume();
    arctrace_mark("before");
    arctrace_pause();
    arctrace_pause();
    churn(10);
    arctrace_resume();
    churn(100);
    arctrace_resume();
    arctrace_mark("after");
    churn(2);
    CHECK(dlerror() == NULL);
}

static void message_the_dead(char **arguments) {
    id thing = [Thing new];
    [thing release];
    churn(strtol(arguments[0], NULL, 10));
    for (volatile int i = 0; i < 3; i++)
        [thing self];
    churn(strtol(arguments[1], NULL, 10));
}

RUN_SCENARIOS(SCENARIO(make), SCENARIO(fork_among_threads), SCENARIO(start_images),
              SCENARIO(daemonize), SCENARIO(keep_errno_and_signals), SCENARIO(run_until_killed),
              SCENARIO(delete_own_trace), SCENARIO(steer), SCENARIO(message_the_dead))
