// Does what each of its arguments says, in turn. Builds with ARC and without.
#import "cases.h"

#include <unistd.h>

#if __has_feature(objc_arc)
#define RELEASE(object) (void)(object)
#define POINTER(object) (__bridge_retained void *)(object)
#else
#define RELEASE(object) [(object) release]
#define POINTER(object) (void *)(object)
#endif

@interface Job : NSObject
@property(nonatomic, copy) void (^done)(void);
@end
@implementation Job
- (void)start {
    self.done = ^{
        (void)[self self];
    };
}
@end

static sem_t has_job;

SCENE static IMP make_method(int number) {
    return imp_implementationWithBlock(^(id receiver) {
        return number;
    });
}

SCENE static void lose_block(int number, int was_method) {
    int (^block)(id) = [^(id receiver) {
        return number;
    } copy];
    if (was_method)
        imp_removeBlock(imp_implementationWithBlock(block));
    (void)POINTER(block);
}

SCENE static void lose_job(void) {
    (void)POINTER([Job new]);
}

SCENE static void make_cycle(void) {
    Job *job = [Job new];
    [job start];
    RELEASE(job);
}

SCENE static void make_unpooled(void) {
    objc_autorelease((__bridge id)POINTER([Job new]));
}

// A snapshot can no more see a disguised pointer than one in a register.
SCENE static void *work(void *unused) {
    volatile uintptr_t job = ~(uintptr_t)POINTER([Job new]);
    sem_post(&has_job);
    while (job)
        pause();
    return unused;
}

static void start_worker(void) {
    pthread_t thread;
    sem_init(&has_job, 0, 0);
    pthread_create(&thread, NULL, work, NULL);
    sem_wait(&has_job);
}

static void churn(void) {
    RELEASE([NSObject new]);
}

SCENE static void step(const char *name, int number) {
    if (strcmp(name, "method") == 0)
        make_method(number);
    if (strcmp(name, "block") == 0 || strcmp(name, "former-method") == 0)
        lose_block(number, *name == 'f');
    if (strcmp(name, "job") == 0)
        lose_job();
    if (strcmp(name, "cycle") == 0)
        make_cycle();
    if (strcmp(name, "unpooled") == 0)
        make_unpooled();
    if (strcmp(name, "worker") == 0)
        start_worker();
    if (strcmp(name, "churn") == 0)
        churn();
}

// An argument is NAME, or NAME=TIMES.
int main(int argc, char **argv) {
    for (int i = 1; i < argc; i++) {
        const char *name = strsep(&argv[i], "=");
        for (long times = argv[i] ? strtol(argv[i], NULL, 10) : 1; times > 0; times--)
            step(name, argc);
    }
}
