#include "viewer/support/error.h"

#include "viewer/support/progress.h"
#include "viewer/support/text.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

enum { LONGEST_MESSAGE = 4096 };

// A call of try_quietly() that is in progress. `out` collects its messages in `text`.
struct attempt {
    FILE *out;
    char *text;
    size_t size;
    jmp_buf failure;
};

static _Thread_local struct attempt *attempt;

bool error_set(struct error *error, const char *format, ...) {
    va_list values;
    va_start(values, format);
    vsnprintf(error->message, sizeof error->message, format, values);
    va_end(values);
    return false;
}

static FILE *begin_message(void) {
    fflush(stdout);
    progress_finish();
    return stderr;
}

// Allocates nothing, because it also reports that memory ran out.
static void report(const char *level, const char *format, va_list values) {
    char message[LONGEST_MESSAGE];
    vsnprintf(message, sizeof message, format, values);
    FILE *out = attempt ? attempt->out : begin_message();
    fprintf(out, "arctrace: %s", level);
    write_escaped(out, message);
    fputc('\n', out);
}

void die(const char *format, ...) {
    if (attempt)
        longjmp(attempt->failure, 1);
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

static bool call_unless_it_dies(void (*function)(void *context), void *context) {
    if (setjmp(attempt->failure))
        return false;
    function(context);
    return true;
}

bool try_quietly(void (*function)(void *context), void *context, char **messages) {
    struct attempt ours = {0};
    ours.out = open_memstream(&ours.text, &ours.size);
    if (!ours.out)
        return false;
    attempt = &ours;
    bool has_returned = call_unless_it_dies(function, context);
    attempt = NULL;
    fclose(ours.out);
    if (messages)
        *messages = ours.text;
    else
        free(ours.text);
    return has_returned;
}

bool is_trying_quietly(void) {
    return attempt != NULL;
}

void print_held_messages(const char *messages) {
    if (messages && *messages)
        fputs(messages, begin_message());
}
