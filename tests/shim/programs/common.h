// These programs count by hand, so that one source runs on every runtime. Each holds several
// scenarios, and its first argument picks one.
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#if defined(WITH_FOUNDATION) || !defined(__clang__)
#import <Foundation/Foundation.h>
#define POOL_PUSH() [NSAutoreleasePool new]
#define POOL_POP(pool) [(id)(pool) release]
#else
#import <objc/NSObject.h>
#include <objc/objc-arc.h>
#define POOL_PUSH() objc_autoreleasePoolPush()
#define POOL_POP(pool) objc_autoreleasePoolPop(pool)
#endif

#include <errno.h>
#include <objc/runtime.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NOINLINE __attribute__((noinline))
#define KEEP_FRAME() __asm__ volatile("" ::: "memory")

#define CHECK(condition)                                                            \
    do {                                                                            \
        if (!(condition)) {                                                         \
            fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition); \
            _exit(70);                                                              \
        }                                                                           \
    } while (0)

#ifndef THING
#define THING Thing
#endif

@interface THING : NSObject
@end
@implementation THING
@end

// Makes `count` objects, each of which is retained once and released twice.
NOINLINE __attribute__((unused)) static void churn(long count) {
    for (long i = 0; i < count; i++) {
        id thing = [THING new];
        [thing retain];
        [thing release];
        [thing release];
    }
    KEEP_FRAME();
}

__attribute__((unused)) static pthread_t start_thread(void *(*work)(void *), void *argument) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, work, argument) == 0);
    return thread;
}

struct scenario {
    const char *name;
    void (*run)(char **arguments);
};

#define SCENARIO(function) \
    { #function, function }

#define RUN_SCENARIOS(...)                                                              \
    int main(int argc, char **argv) {                                                   \
        const struct scenario scenarios[] = {__VA_ARGS__, {NULL, NULL}};                \
        for (const struct scenario *next = scenarios; argc > 1 && next->name; next++) { \
            if (strcmp(next->name, argv[1]) == 0) {                                     \
                next->run(argv + 2);                                                    \
                puts("done");                                                           \
                return 0;                                                               \
            }                                                                           \
        }                                                                               \
        return 64;                                                                      \
    }
