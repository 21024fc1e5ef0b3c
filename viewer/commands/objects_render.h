// A census as text and as JSON.
#ifndef ARCTRACE_VIEWER_COMMANDS_OBJECTS_RENDER_H
#define ARCTRACE_VIEWER_COMMANDS_OBJECTS_RENDER_H

#include "viewer/analysis/lives/census.h"
#include "viewer/symbols/symbols.h"

#include <stdio.h>

// These list at most `limit` objects, and return how many the query takes.
uint64_t print_objects_text(FILE *out, struct symbols *symbols, const struct census_query *query,
                            uint64_t limit);
uint64_t print_objects_json(FILE *out, struct symbols *symbols, const struct census_query *query,
                            uint64_t limit);

// `other` is what the user calls `before`.
void print_growth_text(FILE *out, const struct census_query *before,
                       const struct census_query *after, const char *other);
void print_growth_json(FILE *out, const struct census_query *before,
                       const struct census_query *after);

#endif
