// The shim's only output.
#ifndef ARCTRACE_OS_MESSAGE_H
#define ARCTRACE_OS_MESSAGE_H

// A longer message is cut. So that its end survives, a name or a path in it is cut first, by
// "%.*s".
enum { MESSAGE_SIZE = 1024, MESSAGE_MAX_NAME = 200, MESSAGE_MAX_PATH = 700 };

// Writes "arctrace: ", the text and a newline to descriptor 2, with control characters replaced.
// It leaves stdio, errno and the program's signals as they were.
__attribute__((format(printf, 1, 2))) void message(const char *format, ...);

// Describes an errno value without the locale's locks or malloc.
const char *error_text(int error);

#endif
