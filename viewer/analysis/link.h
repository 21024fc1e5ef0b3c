// One link of a path between objects, in words. ownership/links.h makes them, and findings keep
// them.
#ifndef ARCTRACE_VIEWER_ANALYSIS_LINK_H
#define ARCTRACE_VIEWER_ANALYSIS_LINK_H

#include <stdint.h>

// A holder, and its reference to the next one.
struct link {
    const char *holder;    // "Download", "block at main.m:12", "__block variable", "cache"
    const char *reference; // "._completion", "[2]", " (association)", or ""
    uint64_t object;       // the holder's id, or 0
};

#endif
