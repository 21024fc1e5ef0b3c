#include "viewer/replay/engine/interrupt.h"

#include <signal.h>
#include <stddef.h>

static volatile sig_atomic_t is_pending;

static void note_interrupt(int signal_number) {
    (void)signal_number;
    is_pending = 1;
}

// Without SA_RESTART, so that it also ends a wait at the prompt.
void interrupt_catch(void) {
    sigaction(SIGINT, &(struct sigaction){.sa_handler = note_interrupt}, NULL);
}

bool interrupt_is_pending(void) {
    return is_pending;
}

void interrupt_clear(void) {
    is_pending = 0;
}
