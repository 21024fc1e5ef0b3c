#include "support/diagnostics.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MAX_LINE_SIZE = 512 };

// One raw write: it takes no stdio lock, and cannot be cancelled under a lock of the runtime.
static void write_line(const char *format, va_list arguments) {
    int saved_errno = errno;
    char line[MAX_LINE_SIZE];
    size_t length = snprintf(line, sizeof line, "objc[%d]: ", getpid());
    vsnprintf(line + length, sizeof line - length, format, arguments);
    length = strlen(line);
    line[length++] = '\n';
    syscall(SYS_write, STDERR_FILENO, line, length);
    errno = saved_errno;
}

void inform(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    write_line(format, arguments);
    va_end(arguments);
}

void fatal(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    write_line(format, arguments);
    va_end(arguments);
    abort();
}
