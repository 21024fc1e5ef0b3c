// An ended thread's stack lies just below other memory, with which the kernel lists it as one.
// expect: leak Report in work
// arc: no
#import "cases.h"

#include <sys/mman.h>

// The guard is a whole number of pages, of 4, 16 or 64 KB.
enum { GUARD_BYTES = 64 << 10, STACK_BYTES = 256 << 10, OTHER_BYTES = 64 << 10 };

@interface Report : NSObject
@end
@implementation Report
@end

char *other_memory;

SCENE static void *work(void *unused) {
    Report *volatile report = [Report new]; // here
    return report ? NULL : unused;
}

int main(void) {
    [Report class];
    char *guard = mmap(NULL, GUARD_BYTES + STACK_BYTES + OTHER_BYTES, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    mprotect(guard, GUARD_BYTES, PROT_NONE);
    other_memory = guard + GUARD_BYTES + STACK_BYTES;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, guard + GUARD_BYTES, STACK_BYTES);
    pthread_t worker;
    pthread_create(&worker, &attributes, work, NULL);
    pthread_join(worker, NULL);
}
