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
    void (*with_object)(const void *object);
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

/* Adds a snapshot of who holds each object to the trace. */
static __inline__ void arctrace_snapshot(void) {
    union arctrace_function_ function = arctrace_find_("arctrace_shim_snapshot");
    if (function.address)
        function.plain();
}

static __inline__ void arctrace_expect_freed_(const void *object) {
    union arctrace_function_ function = arctrace_find_("arctrace_shim_expect_freed");
    if (function.address)
        function.with_object(object);
}

/* Declares that the object is to be gone by the next arctrace_snapshot(), or else by the trace's
 * last snapshot. The cast through an integer needs no bridge under ARC, and retains nothing. */
#define arctrace_expect_freed(object) \
    arctrace_expect_freed_((const void *)(__UINTPTR_TYPE__)(object))

#ifdef __cplusplus
}
#endif

#endif
