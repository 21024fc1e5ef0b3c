#include "viewer/analysis/finding.h"

const char *finding_level_name(enum finding_level level) {
    return level == FINDING_ERROR ? "error" : "warning";
}

void findings_release(struct findings *findings) {
    free(findings->list.items);
    free(findings->notes.items);
    arena_release(&findings->arena);
    *findings = (struct findings){0};
}
