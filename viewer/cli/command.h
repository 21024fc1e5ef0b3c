// A command, its options, and the arguments that it was given.
//
// To add one, define `const struct command NAME_command` in commands/NAME.c, and add a line to
// commands/list.h and to Makefile.am. --help is made from the same description.
#ifndef ARCTRACE_VIEWER_CLI_COMMAND_H
#define ARCTRACE_VIEWER_CLI_COMMAND_H

#include "viewer/support/error.h"

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

// Given as --name VALUE, --name=VALUE or -alias VALUE. Flags of one letter may come first
// in the same word, as in -qo FILE.
struct command_option {
    const char *name;
    const char *alias; // such as "o" or "ex", or NULL
    const char *value; // what to call its value, or NULL for a flag
    const char *help;
};

struct command_example {
    const char *line;
    const char *purpose;
};

struct arguments;

struct command {
    const char *name;
    const char *summary;                    // a few words, for the list of commands
    const char *operands;                   // such as "TRACE [OBJECT]..."
    const char *description;                // wrapped by hand, and ending with a newline
    void (*describe_more)(FILE *out);       // adds what is made from a table; may be NULL
    const struct command_option *options;   // ends with {0}
    const struct command_example *examples; // ends with {0}
    size_t min_operands;
    size_t max_operands; // SIZE_MAX for any number
    bool runs_program;   // the first operand ends the options
    int (*run)(const struct arguments *arguments);
};

struct given_option {
    const struct command_option *option;
    const char *value;
};

struct arguments {
    const struct command *command;
    char **operands; // ends with NULL
    size_t operand_count;
    struct given_option *given; // in the order given
    size_t given_count;
};

// `argv` starts after the command's name. Exits on --help and on a mistake.
struct arguments arguments_parse(const struct command *command, char **argv);
void arguments_release(struct arguments *arguments);

// Options are asked for by their long name. A bad value ends the command with a clear error.
bool option_given(const struct arguments *arguments, const char *name);
// The last value given, or NULL.
const char *option_value(const struct arguments *arguments, const char *name);
// For an option that may repeat: its values in order, and then NULL.
const char *option_value_at(const struct arguments *arguments, const char *name, size_t index);
uint64_t option_number(const struct arguments *arguments, const char *name, uint64_t fallback);
// The index of the value among `choices`, which end with NULL. The first is the default.
size_t option_choice(const struct arguments *arguments, const char *name,
                     const char *const *choices);

#define OPTION_FORMAT \
    { "format", NULL, "text|json", "how to print the result (default: text)" }
bool option_wants_json(const struct arguments *arguments);

#endif
