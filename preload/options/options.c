#include "preload/options/options.h"

#include "format/numbers.h"
#include "preload/os/message.h"

#include <ctype.h>
#include <errno.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MIN_RING_SIZE = 64 << 10 };

struct options options;

static bool parse_size(const char *text, uint64_t *size) {
    char *rest = NULL;
    errno = 0;
    uint64_t number = strtoull(text, &rest, DECIMAL);
    if (!isdigit((unsigned char)*text) || errno)
        return false;
    unsigned shift = size_unit_shift(*rest);
    rest += shift != 0;
    *size = number << shift;
    return *size >> shift == number &&
           (!*rest || strcasecmp(rest, "B") == 0 || (shift && strcasecmp(rest, "iB") == 0));
}

static bool parse_ring_size(const char *text) {
    options.ring_size = 0;
    return strcasecmp(text, "unlimited") == 0 ||
           (parse_size(text, &options.ring_size) && options.ring_size >= MIN_RING_SIZE);
}

static bool parse_quarantine(const char *text) {
    return parse_size(text, &options.quarantine_size);
}

static bool parse_on_error(const char *text) {
    options.continue_on_error = strcasecmp(text, "continue") == 0;
    options.survives_dead_messages = options.continue_on_error;
    return options.continue_on_error || strcasecmp(text, "abort") == 0;
}

static bool parse_switch(const char *text, bool *is_on) {
    *is_on = strcmp(text, "1") == 0;
    return *is_on || strcmp(text, "0") == 0;
}

static bool parse_verify_stacks(const char *text) {
    return parse_switch(text, &options.verify_stacks);
}

static bool parse_signals(const char *text) {
    const char *given = getenv("ARCTRACE_SIGNALS");
    options.refuses_signals = given && strcmp(given, "0") == 0;
    return parse_switch(text, &options.catches_signals);
}

static bool parse_classes(const char *text) {
    size_t length = 0;
    for (; *text && length < sizeof options.classes - 1; text++) {
        if (!isspace((unsigned char)*text))
            options.classes[length++] = *text;
    }
    return !*text && (length == 0 || strspn(options.classes, ",") < length);
}

// A relative path gets the working folder in front, with any % in that doubled.
static bool parse_output(const char *text) {
    static char folder[PATH_MAX / 2];
    char *out = options.output;
    if (text[0] != '/' && getcwd(folder, sizeof folder - 1)) {
        for (const char *next = folder; *next; *out++ = *next++) {
            if (*next == '%')
                *out++ = '%';
        }
        if (folder[1])
            *out++ = '/';
    }
    for (const char *escape = text; (escape = strchr(escape, '%')); escape += 2) {
        if (!escape[1] || !strchr("ep%", escape[1]))
            return false;
    }
    return memccpy(out, text, '\0', sizeof options.output - (size_t)(out - options.output));
}

static const struct {
    const char *name;
    const char *fallback;
    bool (*parse)(const char *text);
    const char *wanted;
} variables[] = {
    {"ARCTRACE_OUTPUT", "%e.%p.arctrace", parse_output,
     "a path whose only escapes are %e, %p and %%"},
    {"ARCTRACE_SIZE", "256M", parse_ring_size,
     "a size of at least 64K, such as 256M, or unlimited"},
    {"ARCTRACE_CLASSES", "", parse_classes, "globs separated by commas, up to 1023 characters"},
    {"ARCTRACE_QUARANTINE", "64M", parse_quarantine, "a size such as 64M, or 0"},
    {"ARCTRACE_ON_ERROR", "abort", parse_on_error, "abort or continue"},
    {"ARCTRACE_SIGNALS", "0", parse_signals, "0 or 1"},
    {"ARCTRACE_VERIFY_STACKS", "0", parse_verify_stacks, "0 or 1"},
};

// NULL if the variable is unset or blank. Values from a file often bring a space or a CR with them.
static const char *trimmed_variable(const char *name) {
    static char value[PATH_MAX + 1];
    const char *text = getenv(name);
    if (!text)
        return NULL;
    while (isspace((unsigned char)*text))
        text++;
    size_t length = strnlen(text, sizeof value - 1);
    while (length && isspace((unsigned char)text[length - 1]))
        length--;
    memcpy(value, text, length);
    value[length] = '\0';
    return length ? value : NULL;
}

// The values that GNUstep Base takes for yes.
static bool base_crashes_on_zombie(void) {
    const char *text = getenv("CRASH_ON_ZOMBIE");
    return text && (strcasecmp(text, "yes") == 0 || strcasecmp(text, "true") == 0 ||
                    (text[0] >= '1' && text[0] <= '9'));
}

bool options_read(void) {
    for (size_t i = 0; i < COUNT_OF(variables); i++) {
        const char *text = trimmed_variable(variables[i].name);
        if (!text)
            text = variables[i].fallback;
        if (!variables[i].parse(text)) {
            message("not recording: %s=%.*s is not %s", variables[i].name, MESSAGE_MAX_NAME, text,
                    variables[i].wanted);
            return false;
        }
    }
    options.insists_on_abort = trimmed_variable("ARCTRACE_ON_ERROR") || base_crashes_on_zombie();
    return true;
}

bool options_trace_class(const char *name) {
    for (const char *next = options.classes; *next; next += *next == ',') {
        char glob[sizeof options.classes];
        size_t length = strcspn(next, ",");
        memcpy(glob, next, length);
        glob[length] = '\0';
        if (fnmatch(glob, name, 0) == 0)
            return true;
        next += length;
    }
    return !options.classes[0];
}
