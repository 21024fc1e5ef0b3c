#include "viewer/analysis/finding.h"

const char *finding_level_name(enum finding_level level) {
    return level == FINDING_ERROR ? "error" : "warning";
}

const char *finding_cause_name(enum finding_cause cause) {
    static const char *const names[] = {
        [CAUSE_NOT_RELEASED_IN_DEALLOC] = "not-released-in-dealloc",
        [CAUSE_EXCEPTION] = "exception",
    };
    return names[cause];
}

void findings_release(struct findings *findings) {
    free(findings->list.items);
    free(findings->library_leaks.items);
    free(findings->notes.items);
    arena_release(&findings->arena);
    *findings = (struct findings){0};
}
