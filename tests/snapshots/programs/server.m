// Leaks, says "ready", and then waits or works as its argument says until it is told to stop.
#include "common.h"

#include <errno.h>
#include <poll.h>
#include <semaphore.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/wait.h>

enum { LONG_SECONDS = 1000, WORKERS = 3 };

static volatile sig_atomic_t is_stopped;
static sem_t started;

static void stop(int number) {
    is_stopped = true;
}

static long wait_in(const char *call) {
    struct timespec long_time = {.tv_sec = LONG_SECONDS};
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    struct epoll_event event = {.events = EPOLLIN};
    char byte;
    if (is(call, "read"))
        return read(STDIN_FILENO, &byte, 1);
    if (is(call, "poll") || is(call, "timed-poll"))
        return poll(&input, 1, is(call, "poll") ? -1 : LONG_SECONDS * 1000);
    if (is(call, "select")) {
        fd_set set = {0};
        FD_SET(STDIN_FILENO, &set);
        return select(1, &set, NULL, NULL, &(struct timeval){.tv_sec = LONG_SECONDS});
    }
    if (is(call, "epoll")) {
        int set = epoll_create1(0);
        epoll_ctl(set, EPOLL_CTL_ADD, STDIN_FILENO, &event);
        return epoll_wait(set, &event, 1, -1);
    }
    return is(call, "nanosleep") ? nanosleep(&long_time, NULL) : pause();
}

static void *work(void *unused) {
    Kept *volatile own = [Kept new];
    sem_post(&started);
    while (!is_stopped) {
        Kept *passing = [Kept new];
        [[passing retain] release];
        [passing release];
    }
    [own release];
    return NULL;
}

static void *sleep_for_ever(void *unused) {
    for (;;)
        pause();
}

static void *wait_for_input(void *unused) {
    say("ready\n");
    say(wait_in("poll") > 0 ? "input\n" : "disturbed\n");
    exit(0);
}

static void *leak_and_sleep(void *unused) {
    for (int i = 0; i < 50; i++)
        lose_two();
    sem_post(&started);
    return sleep_for_ever(NULL);
}

static void cancel_a_thread(void) {
    pthread_t thread;
    void *result = NULL;
    pthread_create(&thread, NULL, sleep_for_ever, NULL);
    pthread_cancel(thread);
    pthread_join(thread, &result);
    if (result != PTHREAD_CANCELED)
        abort();
}

static void work_on_threads(int count) {
    pthread_t threads[WORKERS];
    for (int i = 0; i < count; i++) {
        pthread_create(&threads[i], NULL, work, NULL);
        sem_wait(&started);
    }
    say("ready\n");
    work(NULL);
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}

int main(int argc, char **argv) {
    const char *mode = argv[1];
    // The kernel delivers the lower of two signals first, and this one is above the request's.
    sigaction(SIGRTMIN, &(struct sigaction){.sa_handler = stop}, NULL);
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = (void (*)(int))abort}, NULL);
    sem_init(&started, 0, 0);
    keep_one_and_lose_two();
    if (is(mode, "busy") || is(mode, "threads")) {
        work_on_threads(is(mode, "threads") ? WORKERS : 0);
        say("stopped\n");
    } else if (is(mode, "worker-leaks")) {
        pthread_t thread;
        pthread_create(&thread, NULL, leak_and_sleep, NULL);
        sem_wait(&started);
        wait_for_input(NULL);
    } else if (is(mode, "main-ends")) {
        pthread_t thread;
        pthread_create(&thread, NULL, wait_for_input, NULL);
        pthread_exit(NULL);
    } else if (is(mode, "fork")) {
        if (fork() == 0) {
            [[Kept new] release];
            wait_for_input(NULL);
        }
        (void)signal(SIGCHLD, SIG_DFL);
        wait(NULL);
    } else if (is(mode, "cancel")) {
        cancel_a_thread();
        say("ready\n");
        wait_in("read");
        cancel_a_thread();
        say("cancelled\n");
    } else {
        say("ready\n");
        long result = wait_in(mode);
        say(result >= 0 ? "input\n" : errno == EINTR && is_stopped ? "stopped\n" : "disturbed\n");
    }
    bool has_child = wait(NULL) >= 0 || errno != ECHILD;
    return has_child;
}
