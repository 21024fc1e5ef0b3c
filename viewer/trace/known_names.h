// What the names of Foundation's classes, functions and files mean to an analysis. These are the
// names in backtraces, most of which have no record in the trace that could say so.
#ifndef ARCTRACE_VIEWER_TRACE_KNOWN_NAMES_H
#define ARCTRACE_VIEWER_TRACE_KNOWN_NAMES_H

#include <stdbool.h>

enum known_role {
    // Classes.
    KNOWN_POINTER_CONTAINER, // keeps whatever pointers it is given, and need not retain them
    KNOWN_PRIVATE_CONTAINER, // no other code has a pointer into its storage
    KNOWN_OBSERVER_TOKEN,    // a notification centre's record of an observer
    // Functions and methods.
    KNOWN_POOL_METHOD,     // of NSAutoreleasePool
    KNOWN_OWNING_FUNCTION, // its caller may own what it returns or is given
    KNOWN_FOUNDATION_FUNCTION,
    KNOWN_EVENT_LOOP,
    KNOWN_TIMER_FIRING,
    KNOWN_FORWARDER, // sends a message for whoever asks it to
    // Files.
    KNOWN_RUNTIME_HEADER,
    KNOWN_SYSTEM_FRAMEWORK, // is no part of a program, wherever it is installed
};

// `name` may be NULL.
bool is_known_as(const char *name, enum known_role role);

#endif
