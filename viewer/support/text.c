#include "viewer/support/text.h"

#include "format/numbers.h"
#include "viewer/support/memory.h"

#include <errno.h>
#include <fnmatch.h>
#include <inttypes.h>
#include <limits.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

enum { TAB_WIDTH = 8 };

// The lowest first byte of a character of each size in UTF-8.
enum { LEAD_OF_TWO = 0xc0, LEAD_OF_THREE = 0xe0, LEAD_OF_FOUR = 0xf0, LEAD_INVALID = 0xf8 };

// Code points.
enum {
    LAST_ASCII = 0x7f, // DEL, which the C1 controls follow
    LAST_CONTROL = 0x9f,
    LINE_SEPARATOR = 0x2028,
    RIGHT_TO_LEFT_OVERRIDE = 0x202e,
    LEFT_TO_RIGHT_ISOLATE = 0x2066,
    POP_DIRECTIONAL_ISOLATE = 0x2069,
    FIRST_SURROGATE = 0xd800,
    LAST_SURROGATE = 0xdfff,
    LAST_CODE_POINT = 0x10ffff,
};

// The bit patterns are those of RFC 3629. `least` has the lowest code point that needs each size,
// to refuse overlong forms.
size_t utf8_decode(const char *text, uint32_t *code_point) {
    static const uint32_t least[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    const uint8_t *bytes = (const uint8_t *)text;
    *code_point = bytes[0];
    if (bytes[0] <= LAST_ASCII)
        return 1;
    if (bytes[0] < LEAD_OF_TWO || bytes[0] >= LEAD_INVALID)
        return 0;
    size_t size = 2 + (bytes[0] >= LEAD_OF_THREE) + (bytes[0] >= LEAD_OF_FOUR);
    uint32_t value = bytes[0] & (UINT8_MAX >> (size + 1)); // after `size` ones and a zero
    for (size_t i = 1; i < size; i++) {
        if (!utf8_is_continuation(text[i]))
            return 0;
        value = value << UTF8_PAYLOAD_BITS | (bytes[i] & UTF8_PAYLOAD_MASK);
    }
    *code_point = value;
    bool is_surrogate = value >= FIRST_SURROGATE && value <= LAST_SURROGATE;
    return value < least[size] || value > LAST_CODE_POINT || is_surrogate ? 0 : size;
}

static bool is_printable(uint32_t code_point) {
    bool is_control = code_point < ' ' || (code_point >= LAST_ASCII && code_point <= LAST_CONTROL);
    // The line and paragraph separators, and the bidirectional embeddings, overrides and isolates.
    bool moves_text =
        (code_point >= LINE_SEPARATOR && code_point <= RIGHT_TO_LEFT_OVERRIDE) ||
        (code_point >= LEFT_TO_RIGHT_ISOLATE && code_point <= POP_DIRECTIONAL_ISOLATE);
    return !is_control && !moves_text;
}

// The bytes at the start of `text` that need no escape.
static size_t printable_span(const char *text) {
    size_t span = 0;
    for (;;) {
        uint32_t code_point;
        size_t size = utf8_decode(text + span, &code_point);
        if (!size || !is_printable(code_point))
            return span;
        span += size;
    }
}

void write_escaped(FILE *out, const char *text) {
    while (*text) {
        size_t span = printable_span(text);
        fwrite(text, 1, span, out);
        text += span;
        if (*text)
            fprintf(out, "\\x%02x", (uint8_t)*text++);
    }
}

static void print_values(FILE *out, const char *format, va_list values) {
    enum { SMALL_TEXT_SIZE = 512 };
    char small[SMALL_TEXT_SIZE];
    va_list again;
    va_copy(again, values);
    int size = vsnprintf(small, sizeof small, format, values);
    if (size >= (int)sizeof small) {
        char *large = xmalloc((size_t)size + 1);
        vsnprintf(large, (size_t)size + 1, format, again);
        write_escaped(out, large);
        free(large);
    } else if (size > 0) {
        write_escaped(out, small);
    }
    va_end(again);
}

void print_text(FILE *out, const char *format, ...) {
    va_list values;
    va_start(values, format);
    print_values(out, format, values);
    va_end(values);
}

void print_line(FILE *out, const char *format, ...) {
    va_list values;
    va_start(values, format);
    print_values(out, format, values);
    va_end(values);
    fputc('\n', out);
}

bool is_capable_terminal(int descriptor) {
    const char *terminal = getenv("TERM");
    return isatty(descriptor) && !(terminal && strcmp(terminal, "dumb") == 0);
}

bool shows_styles(FILE *out) {
    static bool is_known;
    static bool shows[STDERR_FILENO + 1];
    if (!is_known) {
        const char *no_color = getenv("NO_COLOR");
        for (int descriptor = STDOUT_FILENO; descriptor <= STDERR_FILENO; descriptor++)
            shows[descriptor] = !(no_color && *no_color) && is_capable_terminal(descriptor);
        is_known = true;
    }
    return (out == stdout && shows[STDOUT_FILENO]) || (out == stderr && shows[STDERR_FILENO]);
}

void print_styled(FILE *out, enum style style, const char *format, ...) {
    static const char *const codes[] = {
        [STYLE_BOLD] = "1",    [STYLE_DIM] = "2",   [STYLE_RED] = "1;31",     [STYLE_GREEN] = "32",
        [STYLE_YELLOW] = "33", [STYLE_BLUE] = "34", [STYLE_MAGENTA] = "1;35", [STYLE_CYAN] = "36",
    };
    bool is_styled = style != STYLE_PLAIN && shows_styles(out);
    if (is_styled)
        fprintf(out, "\033[%sm", codes[style]);
    va_list values;
    va_start(values, format);
    print_values(out, format, values);
    va_end(values);
    if (is_styled)
        fputs("\033[0m", out);
}

FILE *text_builder_open(struct text_builder *builder) {
    builder->file = open_memstream(&builder->text, &builder->size);
    if (!builder->file)
        die_out_of_memory();
    return builder->file;
}

char *text_builder_close(struct text_builder *builder) {
    if (fclose(builder->file) != 0 || !builder->text)
        die_out_of_memory();
    return builder->text;
}

char *text_escape(const char *text) {
    struct text_builder builder;
    write_escaped(text_builder_open(&builder), text);
    return text_builder_close(&builder);
}

char *shell_quote(const char *text) {
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789@%+=:,./_-";
    if (*text && !text[strspn(text, plain)])
        return xstrdup(text);
    struct text_builder builder;
    FILE *out = text_builder_open(&builder);
    fputc('\'', out);
    while (*text) {
        for (const char *end = text + printable_span(text); text < end; text++) {
            if (*text == '\'')
                fputs("'\\''", out);
            else
                fputc(*text, out);
        }
        if (*text)
            fprintf(out, "'$'\\x%02x''", (uint8_t)*text++);
    }
    fputc('\'', out);
    return text_builder_close(&builder);
}

char *text_expand_tabs(const char *text) {
    struct text_builder builder;
    FILE *out = text_builder_open(&builder);
    for (size_t column = 0; *text; text++) {
        if (*text == '\t') {
            fprintf(out, "%*s", (int)(TAB_WIDTH - column % TAB_WIDTH), "");
            column = 0;
        } else {
            fputc(*text, out);
            column += !utf8_is_continuation(*text);
        }
    }
    return text_builder_close(&builder);
}

bool starts_with(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

const char *path_basename(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *path_for_display(const char *path) {
    static char folder[PATH_MAX];
    if (!folder[0] && !getcwd(folder, sizeof folder))
        return path;
    size_t size = strlen(folder);
    return starts_with(path, folder) && path[size] == '/' ? path + size + 1 : path;
}

struct short_text format_count(uint64_t count) {
    enum { DIGITS_PER_GROUP = 3 };
    char digits[SHORT_TEXT_SIZE];
    int size = snprintf(digits, sizeof digits, "%" PRIu64, count);
    struct short_text result = {{0}};
    char *out = result.text;
    for (int i = 0; i < size; i++) {
        if (i && (size - i) % DIGITS_PER_GROUP == 0)
            *out++ = ',';
        *out++ = digits[i];
    }
    return result;
}

// `units` ends with NULL, and each is `step` times the one before.
static struct short_text format_scaled(uint64_t amount, double step, int decimals,
                                       const char *const *units) {
    double scaled = (double)amount;
    size_t unit = 0;
    for (; scaled >= step && units[unit + 1]; unit++)
        scaled /= step;
    struct short_text result;
    snprintf(result.text, sizeof result.text, "%.*f %s", unit ? decimals : 0, scaled, units[unit]);
    return result;
}

struct short_text format_bytes(uint64_t bytes) {
    return format_scaled(bytes, KIB, 1, (const char *[]){"B", "KiB", "MiB", "GiB", "TiB", NULL});
}

struct short_text format_duration(uint64_t nanoseconds) {
    enum { UNIT_STEP = 1000, DECIMALS = 3 };
    return format_scaled(nanoseconds, UNIT_STEP, DECIMALS,
                         (const char *[]){"ns", "us", "ms", "s", NULL});
}

bool parse_number(const char *text, uint64_t *number) {
    bool is_hex = starts_with(text, "0x") || starts_with(text, "0X");
    const char *digits = is_hex ? text + 2 : text;
    if (!*digits || digits[strspn(digits, is_hex ? "0123456789abcdefABCDEF" : "0123456789")])
        return false;
    errno = 0;
    *number = strtoull(digits, NULL, is_hex ? HEXADECIMAL : DECIMAL);
    return errno == 0;
}

bool matches_any(const char *text, const char *const *patterns) {
    for (; text && *patterns; patterns++) {
        if (fnmatch(*patterns, text, 0) == 0)
            return true;
    }
    return false;
}
