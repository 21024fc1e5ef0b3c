// Keeps a list of findings in order, with each bug in it once. For the files of this folder.
//
// The first of these that applies says whether two findings are one bug, in one trace or in
// several:
//   1. They have the same known cause and the same holder: yes, even if their kinds differ.
//   2. Their kinds differ: no.
//   3. Both name a holder, and their causes are equal or both unknown: only if it is the same one.
//      This does not apply to not-freed.
//   4. Otherwise they must blame one line and have one fingerprint. Leaks may differ in class.
// The first keeps its details, and gains the other's occurrences, sizes and fingerprints.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_FINDING_LIST_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_FINDING_LIST_H

#include "viewer/analysis/checks/finding.h"

// `class_name` and `blame` may be NULL.
void finding_fingerprint(char fingerprint[FINGERPRINT_SIZE], enum finding_kind kind,
                         const char *class_name, const struct location *blame);
// Whether this is the finding's own fingerprint, or that of one of its aliases.
bool finding_has_fingerprint(const struct finding *finding, const char *fingerprint);

// `blame` is that of `finding`, which may still be in its builder and so have no copy of it.
bool finding_is_same_bug(const struct finding *finding, const struct location *blame,
                         const struct finding *other);
void finding_add_occurrences(struct finding *finding, const struct finding *from);
// Restores the list's order after the finding at `place` was added, or has grown.
void finding_list_move_up(finding_array *list, size_t place);

#endif
