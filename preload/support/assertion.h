// Checks of the shim's own rules, which `configure --enable-assertions` turns on. In any other
// build they are compiled, so that they stay correct, but make no code.
//
// An assertion states what the shim guarantees whatever the traced program does. A bug in that
// program is never one: it is recorded. Assertions may run in a signal handler, in a child of fork
// and in a snapshot's copy of the process.
#ifndef ARCTRACE_SUPPORT_ASSERTION_H
#define ARCTRACE_SUPPORT_ASSERTION_H

#ifdef WITH_ASSERTIONS
#define ASSERTIONS_ARE_ON 1
#else
#define ASSERTIONS_ARE_ON 0
#endif

// `rule` says in words what must hold.
#define ASSERT(condition, rule) \
    (ASSERTIONS_ARE_ON && !(condition) ? assertion_fail(__FILE__, __LINE__, rule) : (void)0)

// Prints the place and the rule, and aborts. It takes no lock and does not call malloc.
_Noreturn void assertion_fail(const char *file, int line, const char *rule);

#endif
