#include "viewer/pack/pack.h"
#include "viewer/cli/input.h"
#include "viewer/support/text.h"
#include "viewer/verdict/kinds.h"

#include <sys/stat.h>
#include <unistd.h>

// An earlier packed copy may be replaced, but a recording cannot be made again. Only a recording
// has a boot id.
static void refuse_recording(const char *path) {
    struct trace_header header;
    if (trace_peek_header(path, &header) && header.boot_id[0])
        die("will not write to %s: it is a recorded trace", path);
}

// Runs every check and drops the findings. The checks read the program's machine code, and the
// symbols keep the answers, so that the packed copy can be checked without the binaries.
static void read_machine_code(struct symbols *symbols) {
    struct findings findings = {0};
    findings_check_trace(&findings, symbols,
                         &(struct check_request){.kinds = ALL_KINDS, .names_leak = true}, NULL);
    findings_release(&findings);
}

static int run(const struct arguments *arguments) {
    const char *path = arguments->operands[0];
    struct input input = input_open(arguments, path);
    if (trace_coverage(input.trace)->packed)
        die("%s is packed already", path);
    char *fallback = xasprintf("%s.zst", path);
    const char *target = output_path(arguments, fallback);
    refuse_recording(target);
    struct output output = output_open(target);
    if (isatty(fileno(output.file)))
        die("will not write a packed trace to a terminal");
    bool is_file = output.temporary != NULL;
    if (is_file)
        fchmod(fileno(output.file), S_IRUSR | S_IWUSR); // as private as the trace itself
    read_machine_code(input.symbols);
    pack_trace(input.symbols, !option_given(arguments, "no-source"), output.file);
    uint64_t size = is_file ? (uint64_t)ftell(output.file) : 0;
    output_commit(&output);
    if (is_file)
        notice("wrote %s (%s)", target, format_bytes(size).text);
    free(fallback);
    input_close(&input);
    return STATUS_OK;
}

static const struct command_option options[] = {
    {"output", "o", "FILE", "where to write it (default: TRACE.zst)"},
    {"no-source", NULL, NULL, "leave out lines of source code"},
    OPTION_OWN,
    OPTION_SYSROOT,
    {0},
};

static const struct command_example examples[] = {
    {"arctrace pack app.arctrace", "write app.arctrace.zst"},
    {"arctrace pack --no-source -o bug.arctrace app.arctrace", "for a public bug report"},
    {0},
};

const struct command pack_command = {
    .name = "pack",
    .summary = "make a compressed trace that opens on any machine",
    .operands = "TRACE",
    .description =
        "Writes a zstd-compressed copy of TRACE that holds its function names, line numbers and\n"
        "globals, and the lines of the program's source around each call that was recorded. Every\n"
        "command opens the copy, without the binaries.\n",
    .options = options,
    .examples = examples,
    .min_operands = 1,
    .max_operands = 1,
    .run = run,
};
