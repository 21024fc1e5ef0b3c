// Printing text that may come from a traced program. Control characters, invalid UTF-8 and marks
// that reorder text are written as escapes such as \x1b. That holds for the format too: end a line
// with print_line(), never with "\n".
#ifndef ARCTRACE_VIEWER_SUPPORT_TEXT_H
#define ARCTRACE_VIEWER_SUPPORT_TEXT_H

#include "viewer/support/error.h"

#include <stdint.h>
#include <stdio.h>

// In columns: of a list's items, and of what is said about an item.
enum { ITEM_INDENT = 2, SUBITEM_INDENT = 2 * ITEM_INDENT };

// Styles show only on a terminal, and not if NO_COLOR is set or TERM is "dumb".
enum style {
    STYLE_PLAIN,
    STYLE_BOLD,
    STYLE_DIM,
    STYLE_RED,
    STYLE_GREEN,
    STYLE_YELLOW,
    STYLE_BLUE,
    STYLE_MAGENTA,
    STYLE_CYAN,
};

void write_escaped(FILE *out, const char *text);
void print_text(FILE *out, const char *format, ...) PRINTF_LIKE(2);
void print_line(FILE *out, const char *format, ...) PRINTF_LIKE(2);
void print_styled(FILE *out, enum style style, const char *format, ...) PRINTF_LIKE(3);

bool is_capable_terminal(int descriptor);
bool shows_styles(FILE *out);

// A string that is made by printing to a stream. The caller frees what closing returns.
struct text_builder {
    FILE *file;
    char *text;
    size_t size;
};

FILE *text_builder_open(struct text_builder *builder);
char *text_builder_close(struct text_builder *builder);

// The caller frees what these three return.
char *text_escape(const char *text);
// One word for a shell, quoted only if it must be. It is safe on a terminal too.
char *shell_quote(const char *text);
// Tabs become spaces, as a line of source needs before it is printed.
char *text_expand_tabs(const char *text);

// The size of the valid UTF-8 character at `text`, or 0.
size_t utf8_decode(const char *text, uint32_t *code_point);

// Each byte of a character but the first is 10xxxxxx.
enum {
    UTF8_CONTINUATION = 0x80,
    UTF8_PAYLOAD_BITS = 6,
    UTF8_PAYLOAD_MASK = (1 << UTF8_PAYLOAD_BITS) - 1,
};

static inline bool utf8_is_continuation(char byte) {
    return ((uint8_t)byte & ~UTF8_PAYLOAD_MASK) == UTF8_CONTINUATION;
}

bool starts_with(const char *text, const char *prefix);
const char *path_basename(const char *path);
// The part of `path` below the current folder, or else all of it.
const char *path_for_display(const char *path);

enum { SHORT_TEXT_SIZE = 32 };

// Returned by value, for use in an argument: printf("%s", format_count(n).text).
struct short_text {
    char text[SHORT_TEXT_SIZE];
};

struct short_text format_count(uint64_t count);          // 1,234,567
struct short_text format_bytes(uint64_t bytes);          // 1.2 MiB
struct short_text format_duration(uint64_t nanoseconds); // 1.234 ms

static inline const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

// Decimal, or hexadecimal after "0x". The whole text must be the number.
bool parse_number(const char *text, uint64_t *number);

// The globs end with NULL. `text` may be NULL, which matches none.
bool matches_any(const char *text, const char *const *patterns);

#endif
