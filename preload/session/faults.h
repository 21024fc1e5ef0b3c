// What happens to the program at an error: a line on stderr, a snapshot, and perhaps an abort.
#ifndef ARCTRACE_SESSION_FAULTS_H
#define ARCTRACE_SESSION_FAULTS_H

// Records a message to a zombie, and says so on stderr. Returns only if the program is to survive
// that (options.h). The object may be locked or not.
void report_dead_message(const void *object, const char *selector);

// The runtime is about to abort the program, at a fault that has been recorded.
void faults_end_trace(void);

void faults_reset_in_child(void);

#endif
