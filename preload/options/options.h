// The ARCTRACE_* variables, read once when a runtime is found. Only record/foundation_zombies.c
// changes any of them later.
#ifndef ARCTRACE_OPTIONS_OPTIONS_H
#define ARCTRACE_OPTIONS_OPTIONS_H

#include "format/file.h"
#include "preload/support/compiler.h"

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

extern INTERNAL struct options {
    uint64_t ring_size; // 0 if unlimited
    uint64_t quarantine_size;
    bool keeps_every_zombie; // even of a class that is not traced
    bool continue_on_error;
    bool survives_dead_messages; // the part of `continue_on_error` that NSZombieEnabled asks for
    bool insists_on_abort;       // the user asked for an abort, so NSZombieEnabled does not lift it
    bool verify_stacks;
    bool catches_signals;
    bool refuses_signals; // ARCTRACE_SIGNALS=0 was given, and is not merely the default
    char classes[TRACE_CLASS_FILTER_SIZE]; // empty for all
    char output[PATH_MAX]; // absolute, so that it holds after chdir; % escapes are still in it
} options;

// Prints one line and returns false if a value is bad.
bool options_read(void);

bool options_trace_class(const char *name);

#endif
