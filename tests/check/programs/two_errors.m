// Survives one error, and is aborted at another that has nothing to do with it. Built without ARC.
#import "cases.h"

id kept;

SCENE static void keep_stack_block(int number) {
    // NOLINTNEXTLINE(clang-analyzer-core.StackAddressEscape): this is the first error
    kept = [^{
        return number;
    } retain];
}

// The shim notices the escaped block at this retain.
SCENE static void retain_another(int number) {
    [[^{
        return number;
    } retain] release];
}

int main(int argc, char **argv) {
    keep_stack_block(argc);
    retain_another(argc);
    id object = [NSObject new];
    [object release];
    (void)[object self];
}
