// Loaded ahead of ObjFW's runtime, this makes it look like a version whose classes differ.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stddef.h>

// A use of the runtime, so that this library depends on it.
extern void objc_deinit(void);
void (*const dependency)(void) = objc_deinit;

void load_module(void *module) __asm__("__objc_exec_class");

void load_module(void *module) {
    ((void (*)(void *))dlsym(RTLD_NEXT, "__objc_exec_class"))(module);
}

// Such a version would look for the ivars in another word.
void *class_copyIvarList(const void *cls, unsigned *count) {
    (void)cls;
    *count = 0;
    return NULL;
}
