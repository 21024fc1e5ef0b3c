// Stands for a Foundation, which the shim must not cause to start before the runtime has.
#include <objc/runtime.h>
#include <stdio.h>

signed char NSZombieEnabled;

__attribute__((constructor)) static void start(void) {
    puts(objc_lookUpClass("NSObject") ? "after the runtime" : "before the runtime");
}
