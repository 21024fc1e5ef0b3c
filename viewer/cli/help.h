// --help, made from the commands' own descriptions.
#ifndef ARCTRACE_VIEWER_CLI_HELP_H
#define ARCTRACE_VIEWER_CLI_HELP_H

#include "viewer/cli/command.h"

#include <stdio.h>

bool is_help_option(const char *word);
// `commands` ends with NULL.
void print_overview(FILE *out, const struct command *const *commands);
void print_command_help(FILE *out, const struct command *command);

#endif
