// Chooses the trace's name and creates it, without harm to whatever is there already.
#ifndef ARCTRACE_WRITER_NEW_FILE_H
#define ARCTRACE_WRITER_NEW_FILE_H

#include "format/file.h"

#include <limits.h>

// Creates a file that holds `header`, leaves its name in `path`, and returns a descriptor. It
// replaces a finished trace of an earlier run. Beside a trace of this run, or one that is still
// being written, it takes a numbered name. On failure it returns -1 and sets `*problem`.
int new_file_create(const struct trace_header *header, char path[PATH_MAX], const char **problem);

#endif
