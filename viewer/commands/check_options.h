// The options that `check` and `run` share. Every failure here ends the command.
#ifndef ARCTRACE_VIEWER_COMMANDS_CHECK_OPTIONS_H
#define ARCTRACE_VIEWER_COMMANDS_CHECK_OPTIONS_H

#include "viewer/cli/input.h"
#include "viewer/verdict/verdict.h"

// clang-format off
#define OPTIONS_POLICY                                                                           \
    {"enable", NULL, "KINDS", "also look for these, or all; leak adds singletons"},              \
    {"disable", NULL, "KINDS", "do not look for these"},                                         \
    {"expect-freed", NULL, "GLOBS", "fail if an object of these classes is left alive"},         \
    {"baseline", NULL, "FILE", "set aside the findings of this earlier JSON report"},            \
    {"suppressions", NULL, "FILE", "ignore findings that match a KIND:PATTERN line of FILE"}

#define OPTIONS_CHECK                                                                            \
    {"format", NULL, "text|json|sarif|junit", "how to print the findings (default: text)"},      \
    OPTION_OUTPUT,                                                                               \
    {"backtrace", NULL, NULL, "show each backtrace at fault, and the rule for its blame"},       \
    {"fail-on", NULL, "KINDS", "fail on these, or on error (default), warning or none"},         \
    OPTIONS_POLICY,                                                                              \
    {"gen-suppressions", NULL, NULL, "print a suppression for each finding, and no report"}
// clang-format on

// Needs only OPTIONS_POLICY. Checks the others too, so that a mistake shows before any long work.
struct policy option_policy(const struct arguments *arguments);

// Whether stdout is to carry something that a program will read, and so nothing else.
bool report_needs_stdout(const struct arguments *arguments);

void write_report(const struct arguments *arguments, const struct verdict *verdict);
// The exit status. `command_status` is that of the traced command, or 0.
int verdict_status(const struct verdict *verdict, int command_status);

#endif
