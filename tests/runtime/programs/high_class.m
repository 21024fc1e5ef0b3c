// A class whose address has the highest bit that aarch64 gives a program.
// arc: no
#import "check.h"

#include <sys/mman.h>

#define HIGH_ADDRESS ((char *)(UINT64_C(1) << 47))

enum { HIGH_SIZE = 1 << 16, ALIGNMENT = 16, PAST_THE_ISAS_COUNT = 600, NO_SUCH_MEMORY = 77 };

static char *next_high; // NULL while calloc() is to be the usual one

void *__libc_calloc(size_t count, size_t size);

void *calloc(size_t count, size_t size) {
    if (!next_high)
        return __libc_calloc(count, size);
    void *memory = next_high;
    next_high += (count * size / ALIGNMENT + 1) * ALIGNMENT;
    return memory;
}

static void check_instance_of(Class cls) {
    Token *token = [cls new];
    token->_name = "dead";
    id weak;
    objc_initWeak(&weak, token);
    for (int i = 0; i < PAST_THE_ISAS_COUNT; i++)
        [token retain];
    CHECK([token class] == cls && COUNT(token) == 1 + PAST_THE_ISAS_COUNT);
    CHECK(object_setClass(token, [Token class]) == cls && [token class] == [Token class]);
    CHECK(object_setClass(token, cls) == [Token class] && [token class] == cls);
    for (int i = 0; i <= PAST_THE_ISAS_COUNT; i++)
        [token release];
    CHECK_JOURNAL("dead");
    CHECK(weak == nil);
}

int main(void) {
    if (mmap(HIGH_ADDRESS, HIGH_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) !=
        HIGH_ADDRESS)
        return NO_SUCH_MEMORY;
    Class superclass = [Token class];
    next_high = HIGH_ADDRESS;
    Class cls = objc_allocateClassPair(superclass, "High", 0);
    next_high = NULL;
    objc_registerClassPair(cls);
    CHECK((char *)cls >= HIGH_ADDRESS && (char *)cls < HIGH_ADDRESS + HIGH_SIZE);
    check_instance_of(cls);
}
