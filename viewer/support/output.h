// An output file that appears whole or not at all. Every failure here ends the command.
#ifndef ARCTRACE_VIEWER_SUPPORT_OUTPUT_H
#define ARCTRACE_VIEWER_SUPPORT_OUTPUT_H

#include <stdio.h>

struct output {
    FILE *file;
    const char *path;
    char *target;    // `path`, with symbolic links followed
    char *temporary; // NULL if `file` is written in place, as stdout, a pipe or a device is
};

// NULL and "-" mean stdout. If the command dies or is interrupted first, nothing is left behind.
// Only one may be open at a time. Commands call open_output() in cli/input.h, which guards inputs.
struct output output_open(const char *path);
void output_commit(struct output *output);

#endif
