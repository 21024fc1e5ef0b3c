// Attributes and hints, named for what they do here.
#ifndef ARCTRACE_SUPPORT_COMPILER_H
#define ARCTRACE_SUPPORT_COMPILER_H

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE __attribute__((always_inline)) static inline
#define NOINLINE __attribute__((noinline))
#define EXPORTED __attribute__((visibility("default")))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

// For variables that hot paths read: no GOT entry stands between.
#define INTERNAL __attribute__((visibility("hidden")))

// A preloaded library has room in the static block, where access is one load and never allocates.
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))

// Calls `function` with the variable's address when its scope ends, by an exception too.
#define ON_SCOPE_EXIT(function) __attribute__((cleanup(function), unused))

// Orders this thread's memory accesses as seen by its own signal handlers. It also keeps the call
// before it from becoming a jump, and so keeps the caller in backtraces.
#define COMPILER_BARRIER() __asm__ volatile("" ::: "memory")

// 2^64 divided by the golden ratio. The high bits of a word times this are a good hash of the word.
#define HASH_MULTIPLIER 0x9e3779b97f4a7c15U

enum { CACHE_LINE_BYTES = 64 };

// Every kernel's page size is a multiple of MIN_PAGE_BYTES, so an aligned piece of that size is all
// mapped or all not. What is given to the kernel must be counted in page_bytes().
enum { MIN_PAGE_BYTES = 4 << 10, MAX_PAGE_BYTES = 64 << 10, HUGE_PAGE_BYTES = 2 << 20 };

#endif
