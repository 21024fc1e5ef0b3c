// Takes any bytes as a trace through one of the viewer's commands. An input that begins as a trace
// does is read as a file, and any other as chunks.h describes.
#include "tests/fuzz/chunks.h"
#include "tests/viewer/trace_builder.h"
#include "viewer/cli/input.h"
#include "viewer/pack/pack.h"
#include "viewer/report/collect/report.h"
#include "viewer/support/text.h"
#include "viewer/symbols/elf/elf_file.h"
#include "viewer/symbols/package.h"
#include "viewer/trace/cursor.h"
#include "viewer/trace/streams.h"
#include "viewer/trace/unit.h"
#include "viewer/verdict/kinds.h"

#include <assert.h>
#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

enum { MAX_OPTIONS = 4 };

extern const struct command check_command, events_command, export_command, history_command,
    info_command, objects_command, why_command;

// The binaries that an input names are no part of it, and nor is this machine's list of packages.
struct elf_file open_no_binary(const char *path) __asm__("__wrap_elf_file_open");

struct elf_file open_no_binary(const char *path) {
    (void)path;
    errno = ENOENT;
    return (struct elf_file){0};
}

void package_find_siblings(const char *sysroot, struct installed_file *files, size_t count) {
    (void)sysroot, (void)files, (void)count;
}

// Stands in for input_open(), which exits at a trace that is damaged and has no events.
struct input open_any_input(const struct arguments *arguments,
                            const char *path) __asm__("__wrap_input_open");

struct input open_any_input(const struct arguments *arguments, const char *path) {
    struct error error;
    struct trace *trace = trace_open(path, &error);
    assert(trace);
    return input_of(arguments, trace);
}

// Returns a digest of the events.
static uint64_t check_cursor(const struct trace *trace) {
    struct cursor *cursor = cursor_open(trace);
    uint64_t digest = 0;
    uint64_t time = 0;
    for (const struct trace_entry *entry; (entry = cursor_next(cursor));) {
        assert(entry->event.time >= time && entry->number <= trace_coverage(trace)->events);
        time = entry->event.time;
        digest = digest * 31 + entry->event.kind + entry->event.object + entry->event.stack;
    }
    cursor_close(cursor);
    return digest;
}

static void check_packing(struct symbols *symbols) {
    const struct trace *trace = symbols_trace(symbols);
    uint64_t digest = check_cursor(trace);
    if (trace_coverage(trace)->packed)
        return;
    struct text_builder file;
    pack_trace(symbols, false, text_builder_open(&file));
    char *bytes = text_builder_close(&file);
    struct error error;
    struct trace *copy = trace_from_bytes(bytes, file.size, &error);
    assert(copy && trace_coverage(copy)->packed);
    assert(trace_coverage(trace)->damaged || check_cursor(copy) == digest);
    trace_close(copy);
    free(bytes);
}

// Stops short of the page, which is mostly the same text for any trace.
static void collect_report(struct symbols *symbols) {
    struct verdict verdict = {.policy.request = {.kinds = ALL_KINDS, .names_leak = true}};
    verdict_add_trace(&verdict, symbols);
    verdict_decide(&verdict);
    struct report report = report_collect(symbols, &verdict, NULL);
    report_release(&report);
    verdict_release(&verdict);
}

// An input does one job, which a mutation may change. A seed starts with the first. No option may
// be one that a command refuses for some traces, since it would then exit.
static const struct job {
    const struct command *command;
    const char *options[MAX_OPTIONS];
    void (*function)(struct symbols *symbols); // in place of a command
} jobs[] = {
    {&check_command, {"--enable=all", "--backtrace"}, NULL},
    {&check_command, {"--enable=all", "--expect-freed=*", "--format=junit"}, NULL},
    {&check_command, {"--format=json"}, NULL},
    {&check_command, {"--format=sarif", "--disable=use-after-free"}, NULL},
    {&why_command, {"--class=*", "--limit=4"}, NULL},
    {&why_command, {"--format=json", "--limit=4"}, NULL},
    {&history_command, {"--class=*", "--limit=3"}, NULL},
    {&history_command, {"--class=*", "--limit=2", "--format=json"}, NULL},
    {&objects_command, {"--limit=4"}, NULL},
    {&events_command, {"--limit=16"}, NULL},
    {&info_command, {"--modules"}, NULL},
    {&export_command, {"--format=chrome", "--limit=2"}, NULL},
    {&export_command, {"--format=folded"}, NULL},
    {&export_command, {"--format=dot", "--limit=4"}, NULL},
    {.function = collect_report},
    {.function = check_packing},
};

static void run_command(const struct job *job, const char *path) {
    char *words[MAX_OPTIONS + 2] = {(char *)path};
    memcpy(words + 1, job->options, sizeof job->options);
    struct arguments arguments = arguments_parse(job->command, words);
    job->command->run(&arguments);
    arguments_release(&arguments);
}

static void run_function(void (*function)(struct symbols *symbols), const char *path) {
    struct error error;
    struct trace *trace = trace_open(path, &error);
    if (!trace)
        return;
    struct symbols *symbols = symbols_open(trace, NULL);
    function(symbols);
    symbols_close(symbols);
    trace_close(trace);
}

static bool is_compact(const uint8_t *data, size_t size) {
    uint32_t version = TRACE_VERSION_COMPACT;
    return size >= TRACE_HEADER_SIZE &&
           memcmp(data + offsetof(struct trace_header, version), &version, sizeof version) == 0;
}

// A mutated unit gets a check that fits it, or it would never be unpacked.
static void write_compact(const uint8_t *data, size_t size, FILE *file) {
    size_t done = fwrite(data, 1, TRACE_HEADER_SIZE, file);
    struct trace_unit *unit = xmalloc(size);
    while (size - done >= sizeof *unit) {
        memcpy(unit, data + done, size - done);
        if (unit->size > size - done - sizeof *unit)
            break;
        unit_seal(unit);
        done += fwrite(unit, 1, sizeof *unit + unit->size, file);
    }
    fwrite(data + done, 1, size - done, file);
    free(unit);
}

// Few mutations of a file get through zstd, so the input's bytes are also given to the streams as
// they are: a third for each, and then all as a payload.
static void check_streams(const uint8_t *data, size_t size) {
    struct streams streams;
    streams_init(&streams, size);
    uint8_t *payload = xcalloc(1, size + STREAMS_SLACK);
    for (size_t i = 0; i < TRACE_STREAM_COUNT; i++) {
        streams.sizes[i] = size / TRACE_STREAM_COUNT;
        memcpy(streams.bytes[i], data + i * streams.sizes[i], streams.sizes[i]);
    }
    streams_join(&streams, payload, size);
    if (streams_split(&streams, memcpy(payload, data, size), size))
        streams_join(&streams, payload, size);
    free(payload);
    streams_release(&streams);
}

// One file in memory serves every input, and so keeps its pages. Returns its path.
static const char *write_trace(const uint8_t *data, size_t size) {
    static char path[32];
    static char buffer[1 << 16];
    static FILE *file;
    if (!file) {
        file = fdopen(memfd_create("trace", MFD_CLOEXEC), "w");
        assert(file);
        setvbuf(file, buffer, _IOFBF, sizeof buffer);
        snprintf(path, sizeof path, "/proc/self/fd/%d", fileno(file));
    }
    rewind(file);
    if (input_is_file(data, size) && is_compact(data, size))
        write_compact(data, size, file);
    else if (input_is_file(data, size))
        fwrite(data, 1, size, file);
    else
        input_write_trace(data, size, file);
    if (fflush(file) != 0 || ftruncate(fileno(file), ftell(file)) != 0)
        die("cannot write a file in memory");
    return path;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *path = write_trace(data, size);
    // A file is for the reader's sake: chunks reach the commands sooner, and always open.
    if (input_is_file(data, size)) {
        run_function(check_packing, path);
        if (is_compact(data, size))
            check_streams(data + TRACE_HEADER_SIZE, size - TRACE_HEADER_SIZE);
        return 0;
    }
    const struct job *job = &jobs[((const struct input_head *)data)->job % COUNT_OF(jobs)];
    if (job->command)
        run_command(job, path);
    else
        run_function(job->function, path);
    return 0;
}
