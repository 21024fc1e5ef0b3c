// Short names for compiler extensions.
#ifndef ARCRT_SUPPORT_COMPILER_H
#define ARCRT_SUPPORT_COMPILER_H

#include <stddef.h>

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

// For code that must add no frame of its own to an observer's backtrace.
#define ALWAYS_INLINE static inline __attribute__((always_inline, artificial))

// For a function that must have its own frame, because people look for its name in a backtrace.
#ifdef __clang__
#define NAMED_FRAME __attribute__((noinline))
#else
#define NAMED_FRAME __attribute__((noipa))
#endif

#define NOINLINE __attribute__((noinline))
#define COLD __attribute__((cold, noinline))

// For entry points that only compiled code calls, and that no public header declares.
#define EXPORT __attribute__((visibility("default")))

// Tells the compiler that a variable of another file needs no indirection.
#define HIDDEN __attribute__((visibility("hidden")))

// Runs `function` on the variable's address when it leaves scope, also by an exception.
#define ON_EXIT(function) __attribute__((cleanup(function), unused))

// The initial-exec model never allocates, so it is safe in a signal handler.
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))

#define LENGTH_OF(array) (sizeof(array) / sizeof((array)[0]))

enum { WORD_BITS = 64, HALF_WORD_BITS = WORD_BITS / 2 };

// Calls through a function pointer of another type, which is what a method's IMP is for.
#define CAST_FUNCTION(type, function) ((type)(void (*)(void))(function))

// Atomic accesses to plain words. Most words that threads share are in structures whose layout the
// compiler fixes, so they cannot be declared _Atomic.
#define load_relaxed(place) __atomic_load_n(place, __ATOMIC_RELAXED)
#define load_acquire(place) __atomic_load_n(place, __ATOMIC_ACQUIRE)
#define store_relaxed(place, value) __atomic_store_n(place, value, __ATOMIC_RELAXED)
#define store_release(place, value) __atomic_store_n(place, value, __ATOMIC_RELEASE)
#define signal_fence() __atomic_signal_fence(__ATOMIC_SEQ_CST)

// `alignment` is a power of two.
static inline size_t round_up(size_t size, size_t alignment) {
    return (size + alignment - 1) & ~(alignment - 1);
}

#endif
