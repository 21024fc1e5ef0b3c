/* Lets a program steer its own trace. Nothing needs to be linked: when libarctrace.so is not
 * preloaded, these functions do nothing. They are not for use in signal handlers. */
#ifndef ARCTRACE_H
#define ARCTRACE_H

#include <dlfcn.h>

#ifdef __cplusplus
extern "C" {
#endif

union arctrace_function_ {
    void *address;
    void (*plain)(void);
    void (*with_name)(const char *name);
};

/* A weak reference would do in a position-independent program, but in no other. */
static __inline__ union arctrace_function_ arctrace_find_(const char *symbol) {
    union arctrace_function_ function;
    function.address = dlsym((void *)0 /* RTLD_DEFAULT */, symbol);
    if (!function.address)
        (void)dlerror();
    return function;
}

/* Stops recording, on all threads, until the matching arctrace_resume(). Pauses nest. Errors are
 * still caught and recorded. */
static __inline__ void arctrace_pause(void) {
    union arctrace_function_ function = arctrace_find_("arctrace_shim_pause");
    if (function.address)
        function.plain();
}

static __inline__ void arctrace_resume(void) {
    union arctrace_function_ function = arctrace_find_("arctrace_shim_resume");
    if (function.address)
        function.plain();
}

/* Names this moment, for the viewer's time filters. The first 255 bytes of the name are kept. */
static __inline__ void arctrace_mark(const char *name) {
    union arctrace_function_ function = arctrace_find_("arctrace_shim_mark");
    if (function.address)
        function.with_name(name);
}

#ifdef __cplusplus
}
#endif

#endif
