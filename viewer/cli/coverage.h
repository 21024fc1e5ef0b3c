// What a trace does not cover, in words.
#ifndef ARCTRACE_VIEWER_CLI_COVERAGE_H
#define ARCTRACE_VIEWER_CLI_COVERAGE_H

#include "viewer/support/json.h"
#include "viewer/trace/trace.h"

// An array with a sentence for each thing that is missing; empty for a whole run.
json_t *coverage_notes(const struct trace *trace);
// Prints each as "note: ...".
void print_coverage_notes(FILE *out, const struct trace *trace);
// The same for any array of sentences, which it releases.
void print_notes(FILE *out, json_t *notes);

#endif
