// How the viewer fails. Messages are one line, start in lower case and have no full stop. Control
// characters in them are escaped.
#ifndef ARCTRACE_VIEWER_SUPPORT_ERROR_H
#define ARCTRACE_VIEWER_SUPPORT_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

enum exit_status {
    STATUS_OK = 0,
    STATUS_FOUND = 1,  // `check` found something
    STATUS_FAILED = 2, // the command could not do its job
};

enum { ERROR_MESSAGE_SIZE = 1024 };

// A failure that the caller may survive.
struct error {
    char message[ERROR_MESSAGE_SIZE];
};

// Returns false, so that a function can end with `return error_set(...)`.
bool error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2);

// These print "arctrace: ..." on stderr. die() then exits with STATUS_FAILED.
_Noreturn void die(const char *format, ...) PRINTF_LIKE(1);
void warning(const char *format, ...) PRINTF_LIKE(1);
void notice(const char *format, ...) PRINTF_LIKE(1);

// Calls `function` with this thread's messages held back, and its progress not shown. Returns false
// if it called die(), which then only ends the call, and leaks what the call had allocated. The
// caller frees `*messages`; with NULL they are dropped.
bool try_quietly(void (*function)(void *context), void *context, char **messages);
bool is_trying_quietly(void);
// Prints what try_quietly() held back. `messages` may be NULL.
void print_held_messages(const char *messages);

#endif
