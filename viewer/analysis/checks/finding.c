#include "viewer/analysis/checks/finding.h"

const char *finding_level_name(enum finding_level level) {
    return level == FINDING_ERROR ? "error" : "warning";
}

const char *finding_cause_name(enum finding_cause cause) {
    static const char *const names[] = {
        [CAUSE_NOT_RELEASED_IN_DEALLOC] = "not-released-in-dealloc",
        [CAUSE_EXCEPTION] = "exception",
        [CAUSE_UNRETAINED_STORE] = "unretained-store",
        [CAUSE_STALE_REGISTRATION] = "stale-registration",
        [CAUSE_DATA_RACE] = "data-race",
    };
    return names[cause];
}

void findings_release(struct findings *findings) {
    free(findings->list.items);
    free(findings->library_leaks.items);
    free(findings->notes.items);
    free(findings->crashes.items);
    arena_release(&findings->arena);
    *findings = (struct findings){0};
}
