// Checks of the runtime's own rules, made only in a build configured with --enable-assertions.
#ifndef ARCRT_SUPPORT_ASSERTIONS_H
#define ARCRT_SUPPORT_ASSERTIONS_H

#include "support/diagnostics.h"

#ifdef WITH_ASSERTIONS
#define ASSERTIONS_ARE_ON 1
#else
#define ASSERTIONS_ARE_ON 0
#endif

// `rule` says what must be true, as a printf format. Every build compiles the condition, so that it
// cannot go stale, but no other build has code for it.
//
// An assertion may run in a signal handler or in the child of a fork. So its condition takes no
// lock, allocates nothing and changes nothing.
#define ASSERT(condition, rule, ...)                                               \
    do {                                                                           \
        if (ASSERTIONS_ARE_ON && !(condition))                                     \
            fatal("%s:%d: broken rule: " rule, __FILE__, __LINE__, ##__VA_ARGS__); \
    } while (0)

#endif
