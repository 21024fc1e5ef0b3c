// The stack of a thread that has ended is aligned as malloc's heaps are, as one in 32 is by chance.
// expect: leak Report in work
// arc: no
#import "cases.h"

#include <sys/mman.h>

enum { HEAP_ALIGNMENT = 64 << 20, STACK_SIZE = 1 << 20 };

@interface Report : NSObject
@end
@implementation Report
@end

pthread_t worker;

SCENE static void *work(void *unused) {
    Report *volatile report = [Report new]; // here
    return report ? NULL : unused;
}

int main(void) {
    char *reserved =
        mmap(NULL, (size_t)2 * HEAP_ALIGNMENT, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    char *stack = reserved + HEAP_ALIGNMENT - (uintptr_t)reserved % HEAP_ALIGNMENT;
    if (reserved == MAP_FAILED || mprotect(stack, STACK_SIZE, PROT_READ | PROT_WRITE) != 0)
        return 1;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stack, STACK_SIZE);
    [Report class];
    pthread_create(&worker, &attributes, work, NULL);
    pthread_join(worker, NULL);
}
