// A program with no Objective-C, until it opens a plugin that brings a runtime with it.
#include <dlfcn.h>
#include <stdio.h>

int main(int argc, char **argv) {
    printf("runtime in sight: %d\n", dlsym(NULL, "objc_retain") != NULL);
    for (int i = 1; i < argc; i++) {
        void *plugin = dlopen(argv[i], RTLD_NOW | RTLD_LOCAL);
        if (!plugin) {
            puts(dlerror());
            return 1;
        }
        ((void (*)(void))dlsym(plugin, "plugin_main"))();
    }
    return 0;
}
