// What the programs here share. They count by hand, so that they build on every platform.
#if __has_include(<objc/NSObject.h>) && !defined(WITH_FOUNDATION)
#import <objc/NSObject.h>
#else
#import <Foundation/Foundation.h>
#endif

#include <arctrace.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

@interface Kept : NSObject
@end
@implementation Kept
@end

@interface Lost : NSObject
@end
@implementation Lost
@end

static Kept *volatile kept;

// Two, since a single object that is made once may be meant to last.
__attribute__((noinline)) static void lose_two(void) {
    for (volatile int i = 0; i < 2; i++)
        [[Lost new] self]; // lost
}

static inline void keep_one_and_lose_two(void) {
    lose_two();
    kept = [Kept new];
}

// Safe in a signal handler.
static inline void say(const char *line) {
    if (write(STDOUT_FILENO, line, strlen(line)) < 0)
        _exit(EXIT_FAILURE);
}

static inline bool is(const char *word, const char *wanted) {
    return strcmp(word, wanted) == 0;
}
