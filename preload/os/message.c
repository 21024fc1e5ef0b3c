#include "preload/os/message.h"

#include "preload/os/guard.h"

#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

// In UTF-8 a C1 control is C1_LEAD_BYTE and then a byte from C1_FIRST to C1_LAST.
enum { ASCII_DEL = 0x7f, C1_LEAD_BYTE = 0xc2, C1_FIRST = 0x80, C1_LAST = 0x9f };

static void replace_control_characters(char *text) {
    for (unsigned char *next = (unsigned char *)text; *next; next++) {
        if (next[0] == C1_LEAD_BYTE && next[1] >= C1_FIRST && next[1] <= C1_LAST)
            next[0] = next[1] = '?';
        else if (*next < ' ' || *next == ASCII_DEL)
            *next = '?';
    }
}

// A write that failed has left its signal pending, and the program must not get it.
static void discard_pending(int signal_number) {
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, signal_number);
    sigtimedwait(&only, NULL, &(struct timespec){0, 0});
}

void message(const char *format, ...) {
    GUARD_SCOPE();
    char line[MESSAGE_SIZE] = "arctrace: ";
    size_t length = strlen(line);
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(line + length, sizeof line - length - 1, format, arguments);
    va_end(arguments);
    replace_control_characters(line);
    length = strlen(line);
    line[length++] = '\n';

    if (write(STDERR_FILENO, line, length) < 0 && (errno == EPIPE || errno == EFBIG))
        discard_pending(errno == EPIPE ? SIGPIPE : SIGXFSZ);
}

const char *error_text(int error) {
    const char *text = strerrordesc_np(error);
    return text ? text : "Unknown error";
}
