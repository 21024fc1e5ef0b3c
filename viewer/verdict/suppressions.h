// Lines of `kind:pattern` that silence findings. docs/ci.md describes the file.
#ifndef ARCTRACE_VIEWER_VERDICT_SUPPRESSIONS_H
#define ARCTRACE_VIEWER_VERDICT_SUPPRESSIONS_H

#include "viewer/analysis/checks/finding.h"

enum { SUPPRESSION_MAX_LENGTH = 4096 };

struct suppression {
    unsigned kinds;      // of FINDING_BIT
    const char *text;    // "kind:pattern"
    const char *pattern; // see pattern.h
    const char *path;
    size_t line;
    bool is_used;
};

// All zeros is an empty set.
struct suppressions {
    ARRAY(struct suppression) list;
    struct arena arena;
};

// Both add to the set, and fail with the file and line of the first mistake. `path` must outlive
// the set. The second takes text from text_file_decode(), and overwrites it.
bool suppressions_load(struct suppressions *set, const char *path, struct error *error);
bool suppressions_parse(struct suppressions *set, const char *path, char *text,
                        struct error *error);
void suppressions_release(struct suppressions *set);

// Marks every line that matches as used, and returns the first of them, or NULL.
const struct suppression *suppressions_apply(struct suppressions *set,
                                             const struct finding *finding);

// The narrowest line that matches a finding and survives a rebuild. The caller frees it.
char *suppression_for(const struct finding *finding);

#endif
