// Locations and backtraces, as every command shows them.
#ifndef ARCTRACE_VIEWER_CLI_FRAMES_H
#define ARCTRACE_VIEWER_CLI_FRAMES_H

#include "viewer/support/json.h"
#include "viewer/symbols/symbols.h"

// {"function", "file", "line", "module"}, with null for an unknown file or line, and "inlined" and
// "tail_call" where they are true. NULL gives null.
json_t *location_json(const struct location *location);
// Sets "backtrace", and "backtrace_cut" if its outer frames were cut off at the depth limit.
void add_backtrace(json_t *object, struct symbols *symbols, uint32_t stack);

// "-[Dog dealloc] at dog.m:12", or "main in lsar", with no newline. NULL gives "an unknown place".
void print_location(FILE *out, const struct location *location);
// The line of a backtrace for the location that a walk has just given.
void print_frame(FILE *out, const struct backtrace_walk *walk, const struct location *location,
                 unsigned number, int indent);
// A line for each location, numbered from #0.
void print_backtrace(FILE *out, struct symbols *symbols, uint32_t stack, int indent);
// "   12 | [dog release];" and a newline.
void print_numbered_line(FILE *out, uint32_t number, const char *line, int indent);
// The same for a location. Returns false, and prints nothing, without the source.
bool print_source_line(FILE *out, struct symbols *symbols, const struct location *location,
                       int indent);

#endif
