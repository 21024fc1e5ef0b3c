// Who holds an object, as `why`, `history` and the replay all show it.
#ifndef ARCTRACE_VIEWER_CLI_OWNERS_H
#define ARCTRACE_VIEWER_CLI_OWNERS_H

#include "viewer/analysis/ownership/owners.h"
#include "viewer/support/json.h"

// "at exit", "at snapshot 2".
const char *say_snapshot(const struct formatter *formatter, uint32_t snapshot_id);

void print_owners(FILE *out, const struct formatter *formatter, const struct owners *owners,
                  int indent);
// "TEXT: -[Dog walk] at dog.m:12" and the line of source.
void print_operation_with_source(FILE *out, const struct formatter *formatter, const char *text,
                                 const struct operation *operation, int indent);

// Sets "holders", "lost" and "unreleased".
void add_owners(json_t *object, const struct formatter *formatter, const struct owners *owners);
// A frame as location_json() gives it, with "library_method" if the place only runs an event loop.
// NULL gives null.
json_t *operation_frame_json(struct symbols *symbols, const struct operation *operation);

#endif
