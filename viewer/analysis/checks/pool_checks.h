// Notices the misuse of autorelease pools that no single event shows.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_POOL_CHECKS_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_POOL_CHECKS_H

#include "viewer/analysis/checks/checker.h"

// Weighs a thread's pools: those that its latest POOL_POP is about to drain, or else all of them.
void pool_growth_notice(struct checker *checker, uint32_t thread, uint64_t popped_pool);

// One call of a library with no pool in place autoreleases objects of many classes. This leaves one
// incident for each function of the program, and none where the program has no part.
void no_pool_merge(struct checker *checker);

#endif
