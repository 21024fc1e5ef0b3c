// Pausing, resuming and marks: what arctrace.h offers a program.
#ifndef ARCTRACE_RECORD_CONTROL_H
#define ARCTRACE_RECORD_CONTROL_H

#include <stdbool.h>

bool control_is_paused(void);

#endif
