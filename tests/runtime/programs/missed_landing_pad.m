// Calls the instruction after the landing pad of the code that its argument names, which must
// raise SIGILL. With "has-bti", only tells by its status whether the processor checks for that.
// arc: no
#import "check.h"

#include <objc/message.h>

#include <sys/auxv.h>

enum { HAS_BTI = 1 << 17 }; // HWCAP2_BTI, which only aarch64's headers have

int main(int argc, char **argv) {
    if (strcmp(argv[1], "has-bti") == 0)
        return !(getauxval(AT_HWCAP2) & HAS_BTI);
    IMP trampoline = imp_implementationWithBlock(^(id self){
    });
    uint32_t *code = (uint32_t *)(strcmp(argv[1], "trampoline") == 0 ? trampoline : objc_msgSend);
    ((IMP)(code + 1))(nil, NULL);
    return 0;
}
