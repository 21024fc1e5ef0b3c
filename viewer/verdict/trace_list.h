// The trace files that some paths stand for: each file once, and a folder's *.arctrace by name.
// A packed copy is left out if its recording, or another whole copy of that, is there too.
#ifndef ARCTRACE_VIEWER_VERDICT_TRACE_LIST_H
#define ARCTRACE_VIEWER_VERDICT_TRACE_LIST_H

#include "viewer/support/memory.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

struct trace_file {
    char *path;
    dev_t device;
    ino_t inode;
    // From its header, or zeros if it has none.
    uint32_t pid;
    uint64_t started_unix_ns;
    bool is_packed;
    bool has_ended;
};

// All zeros is an empty list.
struct trace_list {
    ARRAY(struct trace_file) files;
};

// Adds a file, or the traces in a folder and below it, and returns how many those are, repeats
// included. Dies if something cannot be read.
size_t trace_list_add(struct trace_list *list, const char *path);
void trace_list_release(struct trace_list *list);

#endif
