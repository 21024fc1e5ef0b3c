#include "viewer/cli/input.h"

#include "viewer/support/memory.h"
#include "viewer/support/text.h"
#include "viewer/trace/moment.h"

#include <string.h>
#include <sys/stat.h>

static _Thread_local bool has_warned_of_own;

void input_omit_own_notes(void) {
    has_warned_of_own = true;
}

// A glob that matches nothing may be meant for another process of the run, so it is only noted, and
// only for the first trace.
static void apply_own(const struct arguments *arguments, struct symbols *symbols) {
    const char *globs;
    for (size_t i = 0; (globs = option_value_at(arguments, "own", i)); i++) {
        char *copy = xstrdup(globs);
        char *rest = NULL;
        for (char *glob = strtok_r(copy, ",", &rest); glob; glob = strtok_r(NULL, ",", &rest)) {
            if (!symbols_add_own(symbols, glob + strspn(glob, " ")) && !has_warned_of_own)
                warning("--own: '%s' matches no module and no source file of %s", glob,
                        trace_path(symbols_trace(symbols)));
        }
        free(copy);
    }
    has_warned_of_own = true;
    symbols_apply_own(symbols);
}

struct input input_of(const struct arguments *arguments, struct trace *trace) {
    struct input input = {trace, symbols_open(trace, option_value(arguments, "sysroot"))};
    apply_own(arguments, input.symbols);
    return input;
}

void input_check_sysroot(const struct arguments *arguments) {
    const char *sysroot = option_value(arguments, "sysroot");
    struct stat status;
    if (sysroot && (stat(sysroot, &status) != 0 || !S_ISDIR(status.st_mode)))
        die("--sysroot: %s is not a folder", sysroot);
}

struct input input_open(const struct arguments *arguments, const char *path) {
    input_check_sysroot(arguments);
    struct error error;
    struct trace *trace = trace_open(path, &error);
    if (!trace)
        die("%s%s", error.message,
            path[0] == '@' ? "; name the trace first, and then its objects" : "");
    const struct trace_coverage *coverage = trace_coverage(trace);
    if (coverage->damaged && !coverage->events && !trace_counts(trace)->pinned_errors)
        die("%s is damaged or cut short, and none of its events can be read", path);
    if (coverage->damaged)
        warning("%s is damaged or cut short; reading the %s event%s that can be trusted", path,
                format_count(coverage->events).text, plural(coverage->events));
    return input_of(arguments, trace);
}

void input_close(struct input *input) {
    symbols_close(input->symbols);
    trace_close(input->trace);
    *input = (struct input){0};
}

uint64_t option_moment(const struct arguments *arguments, const char *name,
                       const struct trace *trace, uint64_t fallback) {
    const char *text = option_value(arguments, name);
    uint64_t number = fallback;
    struct error error;
    if (text && !moment_resolve(trace, text, &number, &error))
        die("--%s: %s", name, error.message);
    return number;
}

struct event_range option_range(const struct arguments *arguments, const struct trace *trace) {
    struct event_range range = {
        .first = option_moment(arguments, "from", trace, 0),
        .last = option_moment(arguments, "to", trace, UINT64_MAX),
    };
    if (range.first > range.last)
        die("--from %s comes after --to %s", option_value(arguments, "from"),
            option_value(arguments, "to"));
    return range;
}

static bool is_same_file(const char *a, const char *b) {
    struct stat a_status;
    struct stat b_status;
    return stat(a, &a_status) == 0 && stat(b, &b_status) == 0 &&
           a_status.st_dev == b_status.st_dev && a_status.st_ino == b_status.st_ino;
}

void refuse_to_overwrite(const char *output, const char *input) {
    if (output && input && is_same_file(output, input))
        die("will not write to %s: it is an input", output);
}

const char *output_path(const struct arguments *arguments, const char *fallback) {
    const char *path = option_value(arguments, "output");
    path = path ? path : fallback;
    for (size_t i = 0; i < arguments->operand_count; i++)
        refuse_to_overwrite(path, arguments->operands[i]);
    return path;
}

struct output open_output(const struct arguments *arguments, const char *fallback) {
    const char *path = output_path(arguments, fallback);
    if (path && trace_is_trace_file(path))
        die("will not write to %s: it is a trace", path);
    return output_open(path);
}
