// churn ROUNDS [CLASS]: two threads retain and release one object. With 0 rounds they never stop.
// arc: no
#include "cases.h"

#include <unistd.h>

static id shared;
static long rounds;

static void *churn(void *unused) {
    for (long round = 0; round < rounds || !rounds; round++) {
        objc_release(objc_retain(shared));
        if (!rounds && round % 256 == 0)
            usleep(100);
    }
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
