#include "viewer/analysis/checks/finding.h"

#include "viewer/analysis/checks/finding_builder.h"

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

static void merge_list(finding_array *list, finding_array *from, struct arena *arena) {
    if (!list->count) {
        finding_array empty = *list;
        *list = *from;
        *from = empty;
    }
    for (size_t i = 0; i < from->count; i++)
        merge_finding(list, &from->items[i], arena);
}

void findings_merge(struct findings *findings, struct findings *from) {
    arena_adopt(&findings->arena, &from->arena);
    merge_list(&findings->list, &from->list, &findings->arena);
    merge_list(&findings->library_leaks, &from->library_leaks, &findings->arena);
    for (size_t i = 0; i < from->notes.count; i++)
        ARRAY_PUSH(&findings->notes, from->notes.items[i]);
    for (size_t i = 0; i < from->crashes.count; i++)
        ARRAY_PUSH(&findings->crashes, from->crashes.items[i]);
    findings->unexplained += from->unexplained;
    findings->has_unchecked_expectation |= from->has_unchecked_expectation;
    findings_release(from);
}

void findings_release(struct findings *findings) {
    free(findings->list.items);
    free(findings->library_leaks.items);
    free(findings->notes.items);
    free(findings->crashes.items);
    arena_release(&findings->arena);
    *findings = (struct findings){0};
}
