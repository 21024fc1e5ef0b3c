#include "viewer/cli/launch.h"
#include "viewer/support/memory.h"
#include "viewer/support/text.h"
#include "viewer/support/threads.h"
#include "viewer/trace/trace.h"

#include <errno.h>
#include <glob.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_TRACES_NAMED = 5 };

static const char extension[] = ".arctrace";

// The traces that a run left.
struct recorded_traces {
    ARRAY(char *) paths;
    bool has_fault;
    bool has_other_runtime; // than arcrt
};

// Absolute, so that the traces of children that change folder land beside the rest.
static char *output_pattern(const struct arguments *arguments) {
    const char *name = option_value(arguments, "output");
    name = name ? name : getenv("ARCTRACE_OUTPUT");
    name = name && *name ? name : "%e.%p.arctrace";
    for (const char *escape = name; (escape = strchr(escape, '%')); escape += 2) {
        if (!escape[1] || !strchr("ep%", escape[1]))
            die("cannot record to %s: '%%' must be followed by e, p or another '%%'", name);
    }
    char *folder = name[0] == '/' ? NULL : getcwd(NULL, 0);
    if (!folder)
        return xstrdup(name);
    char *escaped = launch_escape_output(folder);
    char *pattern = xasprintf("%s/%s", escaped, name);
    free(escaped);
    free(folder);
    return pattern;
}

// The shim would refuse too, but only after the program had begun to run for nothing.
static void check_output(const char *path) {
    struct stat status;
    struct trace_header header;
    if (strchr(path, '%') || lstat(path, &status) != 0)
        return;
    if (S_ISLNK(status.st_mode))
        die("will not record to %s: it is a symbolic link", path_for_display(path));
    if (!S_ISREG(status.st_mode) || (status.st_size && !trace_peek_header(path, &header)))
        die("will not record to %s: it exists, and is not a trace", path_for_display(path));
}

static void check_folder(const char *pattern) {
    char *folder = xstrndup(pattern, (size_t)(path_basename(pattern) - pattern));
    if (*folder && !strchr(folder, '%') && access(folder, W_OK | X_OK) != 0)
        die("cannot record in %s: %s", folder, strerror(errno));
    free(folder);
}

// A glob for every name that the shim may make of the pattern. %e and %p become stars, and so does
// the suffix that the shim adds, before any extension, when a name is taken.
static char *glob_for(const char *pattern) {
    const char *end = strrchr(pattern, '.');
    if (!end || strcmp(end, extension) != 0)
        end = pattern + strlen(pattern);
    struct text_builder builder;
    FILE *out = text_builder_open(&builder);
    for (const char *at = pattern; at < end; at++) {
        if (*at == '%')
            fputc(*++at == '%' ? '%' : '*', out);
        else
            fprintf(out, strchr("*?[\\", *at) ? "\\%c" : "%c", *at);
    }
    fprintf(out, "*%s", end);
    return text_builder_close(&builder);
}

static struct recorded_traces find_traces(const char *pattern, uint64_t started, pid_t program) {
    struct recorded_traces traces = {0};
    char *wildcard = glob_for(pattern);
    glob_t found = {0};
    glob(wildcard, GLOB_PERIOD, NULL, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        struct trace_header header;
        if (trace_peek_header(found.gl_pathv[i], &header) && header.started_unix_ns >= started &&
            (header.run_pid == (uint32_t)program || header.pid == (uint32_t)program)) {
            ARRAY_PUSH(&traces.paths, xstrdup(path_for_display(found.gl_pathv[i])));
            traces.has_fault |= header.ending == TRACE_ENDING_FAULT;
            traces.has_other_runtime |= strcmp(header.runtime, "arcrt") != 0;
        }
    }
    globfree(&found);
    free(wildcard);
    return traces;
}

static void name_next_command(const struct recorded_traces *traces) {
    size_t count = traces->paths.count;
    struct text_builder builder;
    FILE *words = text_builder_open(&builder);
    for (size_t i = 0; i < count && i < MAX_TRACES_NAMED; i++) {
        char *word = shell_quote(traces->paths.items[i]);
        fprintf(words, " %s%s", word[0] == '-' ? "./" : "", word);
        free(word);
    }
    char *list = text_builder_close(&builder);
    if (count > MAX_TRACES_NAMED) {
        notice("recorded %zu traces:%s and %zu more", count, list, count - MAX_TRACES_NAMED);
        notice("next, give their folder to: arctrace check");
    } else {
        notice("recorded%s", list);
        notice("%s: arctrace check%s", traces->has_fault ? "to see what went wrong" : "next", list);
    }
    if (count == 1 && !traces->has_fault)
        notice("  or: arctrace history%s --class NAME", list);
    free(list);
}

static int run(const struct arguments *arguments) {
    const char *program = arguments->operands[0];
    char *pattern = output_pattern(arguments);
    check_folder(pattern);
    check_output(pattern);
    uint64_t started = clock_unix_ns();
    struct launch_result result = launch(arguments, pattern, option_value(arguments, "size"));
    struct recorded_traces traces = find_traces(pattern, started, result.pid);
    if (result.signal)
        notice("%s was killed by signal %d (%s)", program, result.signal, strsignal(result.signal));
    if (traces.has_other_runtime && launch_wants_arcrt(arguments))
        warning("--runtime=arcrt did not take: it needs a program built for libobjc2, with no "
                "DT_RPATH that leads to libobjc2");
    if (!traces.paths.count) {
        char *cause = launch_explain_no_trace(program);
        warning("nothing was recorded: %s", cause);
        free(cause);
    } else if (!option_given(arguments, "quiet")) {
        name_next_command(&traces);
    }
    for (size_t i = 0; i < traces.paths.count; i++)
        free(traces.paths.items[i]);
    free(traces.paths.items);
    free(pattern);
    return result.status;
}

static const struct command_option options[] = {
    {"output", "o", "FILE", "%e is the program and %p the pid (default: %e.%p.arctrace)"},
    {"size", NULL, "SIZE", "the ring's size, or unlimited (default: 256M)"},
    OPTIONS_LAUNCH,
    {"quiet", "q", NULL, "do not name the traces and the next command"},
    {0},
};

static const struct command_example examples[] = {
    {"arctrace record -o app.arctrace -- ./app --verbose", "record one run"},
    {"arctrace record --size unlimited -- lsar big.zip", "keep every event, however many"},
    {"arctrace record --classes 'My*,NSTimer' -- ./app", "record only some classes"},
    {0},
};

const struct command record_command = {
    .name = "record",
    .summary = "run a program and record its objects' lives",
    .operands = "-- COMMAND [ARGUMENT]...",
    .description =
        "Runs COMMAND with the shim preloaded. Each process that uses Objective-C writes a trace\n"
        "of its own. The status is that of COMMAND, or 128 plus the signal that killed it.\n",
    .options = options,
    .examples = examples,
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .runs_program = true,
    .run = run,
};
