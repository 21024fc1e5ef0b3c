// The shim's only output.
#ifndef ARCTRACE_OS_MESSAGE_H
#define ARCTRACE_OS_MESSAGE_H

// Writes "arctrace: ", the text and a newline to descriptor 2, with control characters replaced.
// It leaves stdio, errno and the program's signals as they were.
__attribute__((format(printf, 1, 2))) void message(const char *format, ...);

// Describes an errno value without the locale's locks or malloc.
const char *error_text(int error);

#endif
