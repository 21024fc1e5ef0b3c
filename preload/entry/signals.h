// The two ways in which a signal brings about a snapshot. Both start once recording has.
#ifndef ARCTRACE_ENTRY_SIGNALS_H
#define ARCTRACE_ENTRY_SIGNALS_H

// Serves `arctrace snapshot PID`.
void requests_start(void);

// ARCTRACE_SIGNALS: takes a snapshot when a signal is about to end the program.
void fatal_signals_start(void);

#endif
