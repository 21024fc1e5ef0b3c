#include "viewer/support/error.h"

#include "viewer/support/progress.h"
#include "viewer/support/text.h"

#include <stdarg.h>
#include <stdlib.h>

bool error_set(struct error *error, const char *format, ...) {
    va_list values;
    va_start(values, format);
    vsnprintf(error->message, sizeof error->message, format, values);
    va_end(values);
    return false;
}

// Allocates nothing, because it also reports that memory ran out.
static void report(const char *level, const char *format, va_list values) {
    char message[4096];
    vsnprintf(message, sizeof message, format, values);
    fflush(stdout);
    progress_finish();
    fprintf(stderr, "arctrace: %s", level);
    write_escaped(stderr, message);
    fputc('\n', stderr);
}

void die(const char *format, ...) {
    va_list values;
    va_start(values, format);
    report("", format, values);
    va_end(values);
    exit(STATUS_FAILED);
}

void warning(const char *format, ...) {
    va_list values;
    va_start(values, format);
    report("warning: ", format, values);
    va_end(values);
}

void notice(const char *format, ...) {
    va_list values;
    va_start(values, format);
    report("", format, values);
    va_end(values);
}
