// churn ROUNDS [CLASS]: two threads retain and release one object. With 0 rounds they go slowly,
// and then wait to be killed, so that the trace stays small however slow its reader is.
// arc: no
#include "cases.h"

#include <unistd.h>

enum { SLOW_ROUNDS = 100000, PATIENCE_SECONDS = 300 };

static id shared;
static long rounds;

static void *churn(void *unused) {
    for (long round = 0; round < (rounds ? rounds : SLOW_ROUNDS); round++) {
        objc_release(objc_retain(shared));
        if (!rounds && round % 64 == 0)
            usleep(500);
    }
    if (!rounds)
        sleep(PATIENCE_SECONDS);
    return unused;
}

int main(int argc, char **argv) {
    rounds = strtol(argv[1], NULL, 10);
    Class class = [NSObject class];
    if (argc > 2) {
        class = objc_allocateClassPair(class, argv[2], 0);
        objc_registerClassPair(class);
    }
    shared = [class new];
    pthread_t thread;
    pthread_create(&thread, NULL, churn, NULL);
    puts("started");
    fflush(stdout);
    churn(NULL);
    pthread_join(thread, NULL);
    return 0;
}
