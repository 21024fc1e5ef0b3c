// The arctrace command: finds the command that was named, and runs it.
#include "config.h"

#include "viewer/cli/help.h"
#include "viewer/support/suggest.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define COMMAND(name) extern const struct command name##_command;
#include "viewer/commands/list.h"
#undef COMMAND

static const struct command *const commands[] = {
#define COMMAND(name) &name##_command,
#include "viewer/commands/list.h"
#undef COMMAND
    NULL,
};

static const struct command *find_command(const char *name) {
    struct suggestion suggestion = {.typed = name};
    for (const struct command *const *command = commands; *command; command++) {
        if (strcmp((*command)->name, name) == 0)
            return *command;
        suggestion_offer(&suggestion, (*command)->name);
    }
    suggestion_offer_all(&suggestion, (const char *[]){"help", "--help", "--version", NULL});
    die("unknown %s '%s'%s", name[0] == '-' ? "option" : "command", name,
        suggestion.best ? suggestion_hint(&suggestion) : "; see 'arctrace --help'");
}

static int dispatch(char **words) {
    const char *first = words[0];
    if (!first) {
        print_overview(stderr, commands);
        return STATUS_FAILED;
    }
    if (strcmp(first, "--version") == 0) {
        puts(PACKAGE_STRING);
        return STATUS_OK;
    }
    if (strcmp(first, "help") == 0 || is_help_option(first)) {
        if (words[1])
            print_command_help(stdout, find_command(words[1]));
        else
            print_overview(stdout, commands);
        return STATUS_OK;
    }
    const struct command *command = find_command(first);
    struct arguments arguments = arguments_parse(command, words + 1);
    int status = command->run(&arguments);
    arguments_release(&arguments);
    return status;
}

int main(int argc, char **argv) {
    int status = dispatch(argv + (argc > 0));
    if (fflush(stdout) != 0 || ferror(stdout))
        die("cannot write to standard output: %s", strerror(errno));
    return status;
}
