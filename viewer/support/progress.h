// One line of progress on stderr, if that is a terminal and the work has taken over a second.
#ifndef ARCTRACE_VIEWER_SUPPORT_PROGRESS_H
#define ARCTRACE_VIEWER_SUPPORT_PROGRESS_H

#include <stdint.h>

// Reads the clock, so call it once in some thousands of steps.
void progress_update(const char *label, uint64_t done, uint64_t total);
// Erases the line, if it is showing.
void progress_finish(void);

#endif
