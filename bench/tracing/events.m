// Retains and releases from the bottom of a stack of about 18 frames, reached by 64 paths.
//
//   events walk|retain|unwind THREADS OPERATIONS
//
// Prints the nanoseconds that one operation takes a thread. `unwind` is the baseline: a bare
// unw_backtrace from the same place. `walk` does neither, and so times the calls alone.
// With 0 THREADS the main thread does the work, and the process never has another.
#import <objc/NSObject.h>
#include <objc/objc-arc.h>

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define FRAME __attribute__((noinline, disable_tail_calls))

enum { MAX_THREADS = 2, OBJECTS = 16, MAX_FRAMES = 64 };

static enum { WALK, RETAIN, UNWIND } mode;
static long operations;
static int (*unwind)(void **frames, int capacity);

FRAME static void leaf(id object, unsigned path) {
    void *frames[MAX_FRAMES];
    if (mode == RETAIN) {
        objc_retain(object);
        objc_release(object);
    } else if (mode == UNWIND) {
        unwind(frames, MAX_FRAMES);
        unwind(frames, MAX_FRAMES);
    }
}

#define PASS(name, next)                               \
    FRAME static void name(id object, unsigned path) { \
        next(object, path);                            \
    }

// The two calls differ, so that the compiler cannot make one of them.
#define FORK(name, next)                                            \
    PASS(name##_left, next)                                         \
    FRAME static void name##_right(id object, unsigned path) {      \
        next(object, path);                                         \
        __asm__ volatile("nop");                                    \
    }                                                               \
    FRAME static void name(id object, unsigned path) {              \
        (path & 1 ? name##_right : name##_left)(object, path >> 1); \
    }

FORK(level_6, leaf)
FORK(level_5, level_6)
FORK(level_4, level_5)
FORK(level_3, level_4)
FORK(level_2, level_3)
FORK(level_1, level_2)
PASS(descend, level_1)

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

FRAME static void *work(void *unused) {
    id objects[OBJECTS];
    for (int i = 0; i < OBJECTS; i++)
        objects[i] = [NSObject new];
    for (long i = 0; i < operations / 2; i++)
        descend(objects[i % OBJECTS], (unsigned)i);
    for (int i = 0; i < OBJECTS; i++)
        objc_release(objects[i]);
    return NULL;
}

int main(int argc, char **argv) {
    long thread_count = argc == 4 ? strtol(argv[2], NULL, 10) : -1;
    void *libunwind = dlopen("libunwind.so.8", RTLD_NOW | RTLD_LOCAL);
    if (thread_count < 0 || thread_count > MAX_THREADS || !libunwind)
        return 2;
    unwind = (int (*)(void **, int))dlsym(libunwind, "unw_backtrace");
    mode = strcmp(argv[1], "retain") == 0 ? RETAIN : strcmp(argv[1], "unwind") == 0 ? UNWIND : WALK;
    operations = strtol(argv[3], NULL, 10);

    pthread_t threads[MAX_THREADS];
    double start = now();
    if (thread_count == 0)
        work(NULL);
    for (long i = 0; i < thread_count; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (long i = 0; i < thread_count; i++)
        pthread_join(threads[i], NULL);
    printf("%f\n", (now() - start) / (double)operations);
}
