// Who holds an object, as `why`, `history` and the replay all show it.
#ifndef ARCTRACE_VIEWER_CLI_HOLDINGS_H
#define ARCTRACE_VIEWER_CLI_HOLDINGS_H

#include "viewer/analysis/ownership/holdings.h"
#include "viewer/support/json.h"

// "at exit", "at snapshot 2".
const char *say_snapshot(const struct speaker *speaker, uint32_t snapshot_id);

void print_holdings(FILE *out, const struct speaker *speaker, const struct holdings *holdings,
                    int indent);
// "TEXT: -[Dog walk] at dog.m:12" and the line of source.
void print_deed_with_source(FILE *out, const struct speaker *speaker, const char *text,
                            const struct deed *deed, int indent);

// Sets "holders", "lost" and "unreleased".
void add_holdings(json_t *object, const struct speaker *speaker, const struct holdings *holdings);
// A frame as location_json() gives it, with "library_method" if the place only runs an event loop.
// NULL gives null.
json_t *deed_frame_json(struct symbols *symbols, const struct deed *deed);

#endif
