// What commands that read a trace have in common. Every failure here ends the command.
#ifndef ARCTRACE_VIEWER_CLI_INPUT_H
#define ARCTRACE_VIEWER_CLI_INPUT_H

#include "viewer/cli/command.h"
#include "viewer/support/output.h"
#include "viewer/symbols/symbols.h"

#define OPTION_SYSROOT \
    { "sysroot", NULL, "DIR", "look for binaries, debug files and sources under DIR" }
#define OPTION_OWN \
    { "own", NULL, "GLOBS", "the modules or source folders that are your own code" }
#define OPTION_FROM \
    { "from", NULL, "MOMENT", "start at this event number, time (20ms) or mark" }
#define OPTION_TO \
    { "to", NULL, "MOMENT", "stop at this event number, time or mark" }
#define OPTION_OUTPUT \
    { "output", "o", "FILE", "write to FILE rather than to standard output" }

struct input {
    struct trace *trace;
    struct symbols *symbols;
};

// Heeds --sysroot and --own, and warns on stderr if the file is damaged.
struct input input_open(const struct arguments *arguments, const char *path);
// For a trace that is open already, and is then the input's.
struct input input_of(const struct arguments *arguments, struct trace *trace);
void input_close(struct input *input);
// For a command that opens its traces by itself.
void input_check_sysroot(const struct arguments *arguments);
// From now on, this thread does not warn of a glob in --own that matches nothing.
void input_omit_own_notes(void);

// The event number for an option that takes a moment; see trace/moment.h.
uint64_t option_moment(const struct arguments *arguments, const char *name,
                       const struct trace *trace, uint64_t fallback);

// The events that --from and --to choose, both included.
struct event_range {
    uint64_t first;
    uint64_t last;
};

struct event_range option_range(const struct arguments *arguments, const struct trace *trace);

// Ends the command if the two are one file. Either may be NULL.
void refuse_to_overwrite(const char *output, const char *input);
// The value of --output, or else `fallback`. Refuses a file that is also an operand.
const char *output_path(const struct arguments *arguments, const char *fallback);
// Opens that, where NULL is stdout. Refuses any trace as well.
struct output open_output(const struct arguments *arguments, const char *fallback);

#endif
