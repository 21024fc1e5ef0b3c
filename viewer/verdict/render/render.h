// The formats of `check` and `run`.
#ifndef ARCTRACE_VIEWER_VERDICT_RENDER_RENDER_H
#define ARCTRACE_VIEWER_VERDICT_RENDER_RENDER_H

#include "viewer/verdict/verdict.h"

#include <stdio.h>

struct rendering {
    FILE *out;
    const struct verdict *verdict;
    bool with_backtraces; // in text; the other formats always have them
};

void render_text(const struct rendering *rendering);
void render_json(const struct rendering *rendering);
void render_sarif(const struct rendering *rendering);
void render_junit(const struct rendering *rendering);
// A suppression file that silences every new finding.
void render_suppressions(const struct rendering *rendering);

// Parts of the text format, which other formats embed.
void print_finding(FILE *out, const struct finding *finding, bool with_backtrace);
void print_crash(FILE *out, const struct finding_crash *crash);
// What was not covered, and the suppressions and baseline entries that matched nothing.
void print_verdict_notes(FILE *out, const struct verdict *verdict);

#endif
