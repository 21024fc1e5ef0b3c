// Each scenario takes some lock of the program's, the loader's or Foundation's at the moment when
// that is worst for the shim.
#include "common.h"

#include <arctrace.h>
#include <dlfcn.h>
#include <link.h>
#include <malloc.h>
#include <semaphore.h>
#include <sys/syscall.h>
#include <sys/wait.h>

enum { FORKS = 20, WEAK_ROUNDS = 100000, SECONDS_TO_HANG = 20, MICROSECONDS_TO_ARRIVE = 50000 };

// GCC's runtime has these only with Base 1.31 or later.
id objc_storeWeak(id *variable, id value) __attribute__((weak));
id objc_loadWeakRetained(id *variable) __attribute__((weak));

static sem_t is_inside, may_leave;
static volatile int is_done;
static id shared, weak_variable;

__attribute__((constructor)) static void prepare(void) {
    sem_init(&is_inside, 0, 0);
    sem_init(&may_leave, 0, 0);
    alarm(SECONDS_TO_HANG);
}

static void fork_and_run(void (*work)(void)) {
    pid_t child = fork();
    if (child == 0) {
        alarm(SECONDS_TO_HANG);
        work();
        _exit(0);
    }
    int status = 0;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static void make_a_thing(void) {
    churn(1);
}

static int wait_in_loader(struct dl_phdr_info *module, size_t size, void *unused) {
    sem_post(&is_inside);
    sem_wait(&may_leave);
    make_a_thing();
    return 1;
}

static void *hold_loader_lock(void *unused) {
    dl_iterate_phdr(wait_in_loader, NULL);
    return NULL;
}

static void record_while_loader_is_locked(char **arguments) {
    make_a_thing();
    pthread_t holder = start_thread(hold_loader_lock, NULL);
    sem_wait(&is_inside);
    make_a_thing();
    fork_and_run(make_a_thing);
    sem_post(&may_leave);
    pthread_join(holder, NULL);
}

static void *load_and_unload(void *unused) {
    while (!is_done) {
        void *library = dlopen("libanl.so.1", RTLD_NOW);
        CHECK(library);
        dlclose(library);
    }
    return NULL;
}

static void fork_while_loading(char **arguments) {
    make_a_thing();
    pthread_t loader = start_thread(load_and_unload, NULL);
    for (int i = 0; i < FORKS; i++)
        fork_and_run(make_a_thing);
    is_done = 1;
    pthread_join(loader, NULL);
}

static void *fork_when_told(void *unused) {
    sem_wait(&is_inside);
    fork_and_run(make_a_thing);
    return NULL;
}

static ssize_t ask_for_a_snapshot(void *unused, const char *text, size_t size) {
    enum { REQUEST_SIGNAL = 32 };
    if (!is_done) {
        is_done = 1;
        sem_post(&is_inside);
        usleep(MICROSECONDS_TO_ARRIVE);
        siginfo_t request = {.si_signo = REQUEST_SIGNAL, .si_code = SI_QUEUE};
        syscall(SYS_rt_tgsigqueueinfo, getpid(), gettid(), REQUEST_SIGNAL, &request);
    }
    return (ssize_t)size;
}

// malloc_stats() writes to stderr with malloc's lock held.
static void request_inside_malloc_during_a_fork(char **arguments) {
    make_a_thing();
    pthread_t forker = start_thread(fork_when_told, NULL);
    stderr = fopencookie(NULL, "w", (cookie_io_functions_t){.write = ask_for_a_snapshot});
    setbuf(stderr, NULL);
    malloc_stats();
    pthread_join(forker, NULL);
}

// Each call meets a new stack, so the thread is nearly always under the recorder's lock.
NOINLINE static void branch(unsigned path, int depth) {
    if (depth == 0) {
        [[shared retain] release];
    } else if (path & 1) {
        branch(path >> 1, depth - 1);
        KEEP_FRAME();
    } else {
        branch(path >> 1, depth - 1);
        __asm__ volatile("nop");
    }
}

static void make_a_thing_in_handler(int number) {
    [[shared retain] release];
    sem_post(&may_leave);
}

// First come requests for snapshots, and then signals for a handler that is set only now.
static void *interrupt(void *victim) {
    enum { REQUEST_SIGNAL = 32, REQUESTS = 5, SIGNALS = 200, MICROSECONDS_APART = 3000 };
    for (int i = 0; i < REQUESTS; i++) {
        siginfo_t request = {.si_signo = REQUEST_SIGNAL, .si_code = SI_QUEUE};
        syscall(SYS_rt_tgsigqueueinfo, getpid(), getpid(), REQUEST_SIGNAL, &request);
        usleep(MICROSECONDS_APART);
    }
    signal(SIGUSR1, make_a_thing_in_handler);
    for (int i = 0; i < SIGNALS; i++) {
        pthread_kill((pthread_t)victim, SIGUSR1);
        sem_wait(&may_leave);
    }
    is_done = 1;
    return NULL;
}

static void meet_new_stacks_under_signals(char **arguments) {
    enum { DEPTH = 24 };
    shared = [Thing new];
    pthread_t sender = start_thread(interrupt, (void *)pthread_self());
    for (unsigned path = 0; !is_done; path++)
        branch(path, DEPTH);
    pthread_join(sender, NULL);
}

static void *retain_and_release(void *unused) {
    sem_post(&is_inside);
    while (!is_done)
        [[shared retain] release];
    return NULL;
}

static void resume_and_retain(void) {
    arctrace_resume();
    [shared retain];
}

static void fork_during_a_pause(char **arguments) {
    shared = [Thing new];
    arctrace_pause();
    pthread_t counter = start_thread(retain_and_release, NULL);
    sem_wait(&is_inside);
    for (int i = 0; i < FORKS; i++)
        fork_and_run(resume_and_retain);
    is_done = 1;
    pthread_join(counter, NULL);
}

static void *load_weakly(void *unused) {
    while (!is_done)
        [objc_loadWeakRetained(&weak_variable) release];
    return NULL;
}

static void load_while_objects_die(char **arguments) {
    pthread_t reader = start_thread(load_weakly, NULL);
    for (int i = 0; i < WEAK_ROUNDS; i++) {
        id thing = [Thing new];
        objc_storeWeak(&weak_variable, thing);
        [thing release];
    }
    is_done = 1;
    pthread_join(reader, NULL);
}

// Stops in -retain or -retainCount, to which the runtime comes with a lock held.
@interface Slow : NSObject {
  @public
    SEL stops_in;
}
@end

@implementation Slow
- (void)stopIfIn:(SEL)selector {
    if (!stops_in || !sel_isEqual(selector, stops_in))
        return;
    stops_in = NULL;
    sem_post(&is_inside);
    if (sel_isEqual(selector, @selector(retain)))
        usleep(MICROSECONDS_TO_ARRIVE);
    else
        sem_wait(&may_leave);
}

- (id)retain {
    [self stopIfIn:_cmd];
    return [super retain];
}

- (NSUInteger)retainCount {
    [self stopIfIn:_cmd];
    return [super retainCount];
}
@end

static void *load_once(void *unused) {
    return objc_loadWeakRetained(&weak_variable);
}

static void release_during_a_load(char **arguments) {
    if (!objc_storeWeak) {
        puts("no weak references");
        return;
    }
    Slow *slow = [Slow new];
    objc_storeWeak(&weak_variable, slow);
    slow->stops_in = @selector(retain);
    pthread_t reader = start_thread(load_once, NULL);
    sem_wait(&is_inside);
    [slow release];
    pthread_join(reader, NULL);
}

static void *retain_once(void *unused) {
    sem_wait(&is_inside);
    [shared retain];
    sem_post(&may_leave);
    return NULL;
}

// With this check on, Base sends -retainCount in the middle of a release.
static void wait_with_an_object_locked(char **arguments) {
#ifndef __clang__
    (void)POOL_PUSH();
    Slow *slow = shared = [[Slow new] retain];
    pthread_t other = start_thread(retain_once, NULL);
    [NSObject enableDoubleReleaseCheck:YES];
    slow->stops_in = @selector(retainCount);
    [slow release];
    pthread_join(other, NULL);
#endif
}

RUN_SCENARIOS(SCENARIO(record_while_loader_is_locked), SCENARIO(fork_while_loading),
              SCENARIO(request_inside_malloc_during_a_fork),
              SCENARIO(meet_new_stacks_under_signals), SCENARIO(fork_during_a_pause),
              SCENARIO(load_while_objects_die), SCENARIO(release_during_a_load),
              SCENARIO(wait_with_an_object_locked))
