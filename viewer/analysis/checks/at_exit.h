// The checks of what is left at exit: retain cycles and leaks.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_AT_EXIT_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_AT_EXIT_H

#include "viewer/analysis/checks/checker.h"

struct at_exit;

struct at_exit *at_exit_open(struct checker *checker);
void at_exit_close(struct at_exit *at_exit);

// When the snapshot was taken, or UINT64_MAX if there is nothing to check.
uint64_t at_exit_time(const struct at_exit *at_exit);
// Call this once, when the checker's model has reached that time.
void at_exit_look(struct at_exit *at_exit);
// Makes the findings, with passes of its own.
void at_exit_explain(struct at_exit *at_exit);

#endif
