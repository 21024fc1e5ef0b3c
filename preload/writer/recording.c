#include "preload/writer/recording.h"

#include <unistd.h>

_Atomic int recording_state;
_Atomic unsigned recording_pause_requests;
pid_t recording_pid;

bool recording_is_for_this_process(void) {
    return recording_pid && recording_pid == getpid();
}
