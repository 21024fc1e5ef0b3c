// Ctrl-C, as a request to abandon the command in hand.
#ifndef ARCTRACE_VIEWER_REPLAY_ENGINE_INTERRUPT_H
#define ARCTRACE_VIEWER_REPLAY_ENGINE_INTERRUPT_H

#include <stdbool.h>

// Until this is called, Ctrl-C ends the process, as a script needs.
void interrupt_catch(void);
bool interrupt_is_pending(void);
void interrupt_clear(void);

#endif
