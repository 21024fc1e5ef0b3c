// Runs a function in a copy of the process that the program does not notice.
#ifndef ARCTRACE_OS_CLONE_H
#define ARCTRACE_OS_CLONE_H

#include <sys/types.h>

// Runs `work` in a copy of the process that has only this thread. Unlike fork, it runs no fork
// handler, and the program gets no SIGCHLD and finds no child to wait for. If `work` faults, or
// goes some seconds without clone_make_progress(), the copy just ends. Returns its pid, or -1.
pid_t clone_start(void (*work)(void));
void clone_make_progress(void);
void clone_wait(pid_t copy);

#endif
