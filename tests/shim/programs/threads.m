// The awkward places from which a program can retain.
#import "common.h"

#include <semaphore.h>
#include <sys/time.h>

static id shared;
static volatile long signals_handled;
static sem_t ready;

NOINLINE static void before_main(void) {
    if (getenv("CHURN_OUTSIDE_MAIN"))
        [[NSObject new] release];
    KEEP_FRAME();
}

// gcc registers a file's selectors after its constructors have run, so there +load stands in.
#ifdef __clang__
__attribute__((constructor)) static void construct(void) {
    before_main();
}
#else
@implementation Thing (Loading)
+ (void)load {
    before_main();
}
@end
#endif

__attribute__((destructor)) static void after_main(void) {
    if (getenv("CHURN_OUTSIDE_MAIN"))
        churn(6);
}

static void nothing(char **arguments) {}

static void *churn_once(void *unused) {
    void *pool = POOL_PUSH();
    [[Thing new] autorelease];
    POOL_POP(pool);
    return NULL;
}

static void many_short_threads(char **arguments) {
    churn_once(NULL);
    for (int i = 0; i < 10000; i++)
        pthread_join(start_thread(churn_once, NULL), NULL);
}

static void *churn_in_little_room(void *unused) {
    volatile char taken[12 << 10];
    for (size_t i = 0; i < sizeof taken; i += 512)
        taken[i] = 1;
    churn(20000);
    return NULL;
}

static void small_stack(char **arguments) {
    [Thing class]; // Base's +initialize methods alone would take nearly all of that stack
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    CHECK(pthread_attr_setstacksize(&attributes, 32 << 10) == 0 ||
          pthread_attr_setstacksize(&attributes, sysconf(_SC_THREAD_STACK_MIN)) == 0);
    pthread_t thread;
    CHECK(pthread_create(&thread, &attributes, churn_in_little_room, NULL) == 0);
    pthread_join(thread, NULL);
}

static void *share(void *unused) {
    for (int i = 0; i < 30000; i++)
        [[shared retain] release];
    return NULL;
}

static void contend(char **arguments) {
    shared = [Thing new];
    pthread_t threads[4];
    for (int i = 0; i < 4; i++)
        threads[i] = start_thread(share, NULL);
    for (int i = 0; i < 4; i++)
        pthread_join(threads[i], NULL);
    [shared release];
}

static void clean_up(void *unused) {
    churn(1);
}

// With a cancellation pending it fills several blocks, and must be cancelled in none of them.
static void *be_cancelled(void *unused) {
    pthread_cleanup_push(clean_up, NULL);
    pthread_cancel(pthread_self());
    churn(20000);
    pthread_testcancel();
    pthread_cleanup_pop(0);
    return NULL;
}

static void *exit_early(void *unused) {
    pthread_cleanup_push(clean_up, NULL);
    pthread_exit(NULL);
    pthread_cleanup_pop(0);
}

static void cancel_and_exit(char **arguments) {
    void *result = NULL;
    churn(1);
    pthread_join(start_thread(be_cancelled, NULL), &result);
    CHECK(result == PTHREAD_CANCELED);
    pthread_join(start_thread(exit_early, NULL), NULL);
}

static pthread_key_t key;

// Comes back for every round of destructors that there is.
static void destroy_value(void *value) {
    churn(1);
    pthread_setspecific(key, value);
}

static void *set_value(void *unused) {
    churn(1);
    pthread_setspecific(key, &key);
    return NULL;
}

static void thread_destructors(char **arguments) {
    pthread_key_create(&key, destroy_value);
    for (int i = 0; i < 3; i++)
        pthread_join(start_thread(set_value, NULL), NULL);
}

static void handle_signal(int number) {
    // NOLINTNEXTLINE(bugprone-signal-handler): it is what is being tested
    [[shared retain] release];
    signals_handled++;
}

static void *wait_for_ever(void *unused) {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    sem_post(&ready);
    pause();
    return NULL;
}

// The handler lands in the middle of the recorder, on the same object and on others.
static void signal_storm(char **arguments) {
    static char alternate[32 << 10];
    shared = [Thing new];
    [[shared retain] release];
    if (arguments[0]) {
        sem_init(&ready, 0, 0);
        start_thread(wait_for_ever, NULL);
        sem_wait(&ready);
        sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = sizeof alternate}, NULL);
    }
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = handle_signal, .sa_flags = SA_ONSTACK},
              NULL);
    id other = [Thing new];
    long rounds = 0;
    for (long armed = -1; signals_handled < 500; rounds++) {
        if (armed != signals_handled) {
            armed = signals_handled;
            setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {0, 30}}, NULL);
        }
        [[shared retain] release];
        [[other retain] release];
    }
    signal(SIGALRM, SIG_IGN);
    printf("%ld\n", 1 + 2 * rounds + signals_handled);
}

@interface Bomb : NSObject
@end
@implementation Bomb
- (void)dealloc {
    [super dealloc];
    @throw [Thing new];
}
@end

static void throw_through_release(char **arguments) {
    for (int i = 0; i < 10; i++) {
        @try {
            [[Bomb new] release];
            CHECK(0);
        } @catch (Thing *thrown) {
            [thrown release];
        }
    }
}

RUN_SCENARIOS(SCENARIO(nothing), SCENARIO(many_short_threads), SCENARIO(small_stack),
              SCENARIO(contend), SCENARIO(cancel_and_exit), SCENARIO(thread_destructors),
              SCENARIO(signal_storm), SCENARIO(throw_through_release))
