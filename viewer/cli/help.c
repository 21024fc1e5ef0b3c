#include "viewer/cli/help.h"

#include <string.h>

enum { HELP_COLUMN = 26, COMMAND_WIDTH = 9 };

static const struct command_option help_option = {"help", "h", NULL, "show this help"};

static const struct command_example first_steps[] = {
    {"arctrace run -- ./app", "find lifetime bugs in a program and its children"},
    {"arctrace record -o app.arctrace -- ./app", "record a run"},
    {"arctrace history app.arctrace --class Dog", "tell the life of each Dog in it"},
    {0},
};

bool is_help_option(const char *word) {
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static void print_examples(FILE *out, const struct command_example *example) {
    if (example)
        fputs("\nExamples:\n", out);
    for (; example && example->line; example++)
        fprintf(out, "  %s\n      %s\n", example->line, example->purpose);
}

static void print_option(FILE *out, const struct command_option *option) {
    int width = option->alias ? fprintf(out, "  -%s, ", option->alias) : fprintf(out, "      ");
    width += fprintf(out, "--%s", option->name);
    if (option->value)
        width += fprintf(out, " %s", option->value);
    if (width + 2 > HELP_COLUMN) {
        fputc('\n', out);
        width = 0;
    }
    fprintf(out, "%*s%s\n", HELP_COLUMN - width, "", option->help);
}

void print_overview(FILE *out, const struct command *const *commands) {
    fputs("Usage: arctrace COMMAND [OPTIONS] TRACE...\n"
          "       arctrace --version\n\n"
          "A lifetime debugger for Objective-C.\n\n"
          "Commands:\n",
          out);
    for (; *commands; commands++)
        fprintf(out, "  %-*s %s\n", COMMAND_WIDTH, (*commands)->name, (*commands)->summary);
    print_examples(out, first_steps);
    fputs("\n'arctrace COMMAND --help' describes a command.\n"
          "Exit status: 0 success, 1 check found something, 2 the command could not do its job.\n",
          out);
}

void print_command_help(FILE *out, const struct command *command) {
    fprintf(out, "Usage: arctrace %s [OPTIONS] %s\n\n%s", command->name, command->operands,
            command->description);
    if (command->describe_more)
        command->describe_more(out);
    fputs("\nOptions:\n", out);
    for (const struct command_option *option = command->options; option->name; option++)
        print_option(out, option);
    print_option(out, &help_option);
    print_examples(out, command->examples);
}
