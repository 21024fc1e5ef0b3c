// Findings that are known already: an earlier report in JSON or SARIF.
//
// Two bugs in one function share a fingerprint, so each entry excuses one finding only.
#ifndef ARCTRACE_VIEWER_VERDICT_BASELINE_H
#define ARCTRACE_VIEWER_VERDICT_BASELINE_H

#include "viewer/analysis/checks/finding.h"

// Where a SARIF result holds its fingerprint, under "partialFingerprints".
#define SARIF_FINGERPRINT_KEY "arctrace/v1"

struct baseline_entry {
    const char *fingerprint;
    const char *source; // the text of the blamed line, or NULL
    bool is_matched;
};

// All zeros is an empty baseline.
struct baseline {
    ARRAY(struct baseline_entry) entries;
    struct arena arena;
};

enum baseline_match {
    BASELINE_SAME_SOURCE, // the fingerprint and the text of the blamed line
    BASELINE_SAME_FINGERPRINT,
    BASELINE_ALIAS, // the fingerprint that an earlier release gave the bug
};

// Adds the file's entries.
bool baseline_load(struct baseline *baseline, const char *path, struct error *error);
void baseline_release(struct baseline *baseline);

// Marks an entry that matches as used, and returns whether there was one.
bool baseline_take_match(struct baseline *baseline, const struct finding *finding,
                         enum baseline_match match);
size_t baseline_count_unmatched(const struct baseline *baseline);

#endif
