// Runs the main() of a library, which brings libstdc++ into a process that began without it.
#import "cases.h"

#include <dlfcn.h>

int main(int argc, char **argv) {
    if (dlopen("libstdc++.so.6", RTLD_LAZY | RTLD_NOLOAD) || ![NSObject class])
        return 1;
    void *plugin = dlopen(argv[argc - 1], RTLD_LAZY);
    return plugin ? ((int (*)(void))dlsym(plugin, "main"))() : 1;
}
