// Reads a text file as editors and shells really save it: UTF-8 or UTF-16, with or without a
// byte-order mark, and with any kind of line ending.
#ifndef ARCTRACE_VIEWER_SUPPORT_TEXT_FILE_H
#define ARCTRACE_VIEWER_SUPPORT_TEXT_FILE_H

#include "viewer/support/error.h"

#include <stddef.h>

enum { TEXT_FILE_MAX_MIB = 64 };

// The bytes of a UTF-16 byte-order mark. Neither ever stands in UTF-8.
enum { BYTE_ORDER_MARK_HIGH = 0xfe, BYTE_ORDER_MARK_LOW = 0xff };

// Both return UTF-8 whose lines end with "\n", which the caller frees, or NULL on failure.
char *text_file_read(const char *path, struct error *error);
// `path` is only for messages.
char *text_file_decode(const char *path, const char *bytes, size_t size, struct error *error);

#endif
