// A program with no GNUstep Base. OWN_POOL gives it a pool class, as a Foundation of its own has.
#include <stdio.h>

#ifdef OWN_POOL
__attribute__((objc_root_class))
@interface NSAutoreleasePool {
    Class isa;
}
@end
@implementation NSAutoreleasePool
+ (void)initialize {
}
@end
#endif

#if defined(__clang__) && !defined(OWN_POOL)
static void (^kept)(void);

static void use_blocks(int number) {
    kept = ^{
        printf("%d\n", number);
    };
    __weak void (^weak)(void) = kept;
    weak();
    kept = NULL;
}
#else
static void use_blocks(int number) {
    printf("%d\n", number);
}
#endif

int main(int argc, char **argv) {
    (void)@selector(description); // so that the runtime is given the module
    use_blocks(argc);
    return 0;
}
