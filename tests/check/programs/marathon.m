// Does what each of its arguments says, in turn. Built without ARC.
//
//   churn=N   makes about N events          leak    loses a Stray
//   pair=N    the same, on each of two      misuse  sends a message to a dead Stray
//             threads at once               wait    prints its pid, and waits for a line
//   hoard=N   keeps N objects alive
#import <objc/NSObject.h>
#include <objc/objc-arc.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { EVENTS_PER_ROUND = 9, ROUNDS_PER_POOL = 50 };

@interface Stray : NSObject
@end
@implementation Stray
@end

static id shared;
static id *volatile hoard;

static void *churn(void *events) {
    for (long round = 0; round < (long)events / EVENTS_PER_ROUND;) {
        @autoreleasepool {
            for (int i = 0; i < ROUNDS_PER_POOL; i++, round++) {
                id object = objc_autorelease([NSObject new]);
                objc_release(objc_retain(round % 7 ? object : shared));
            }
        }
    }
    return NULL;
}

static void churn_in_pair(void *events) {
    pthread_t other;
    pthread_create(&other, NULL, churn, events);
    churn(events);
    pthread_join(other, NULL);
}

static void keep(long count) {
    hoard = calloc((size_t)count + 1, sizeof(id));
    for (long i = 0; i < count; i++)
        hoard[i] = [NSObject new];
}

static void leak(void) {
    (void)[Stray new];
}

static void misuse(void) {
    id stray = [Stray new];
    [stray release];
    (void)[stray self];
}

static void wait_for_line(void) {
    printf("%d\n", getpid());
    fflush(stdout);
    getchar();
}

int main(int argc, char **argv) {
    shared = [NSObject new];
    for (int i = 1; i < argc; i++) {
        const char *equals = strchr(argv[i], '=');
        long number = equals ? strtol(equals + 1, NULL, 10) : 0;
        if (strncmp(argv[i], "churn=", 6) == 0)
            churn((void *)number);
        else if (strncmp(argv[i], "pair=", 5) == 0)
            churn_in_pair((void *)number);
        else if (strncmp(argv[i], "hoard=", 6) == 0)
            keep(number);
        else if (strcmp(argv[i], "leak") == 0)
            leak();
        else if (strcmp(argv[i], "misuse") == 0)
            misuse();
        else
            wait_for_line();
    }
}
