// Keeps this process within the disk space that `arctrace run` allows all the traces of a run; see
// format/room.h. Outside `run` there is always room. Every function needs the recorder's lock.
#ifndef ARCTRACE_WRITER_ROOM_H
#define ARCTRACE_WRITER_ROOM_H

#include <stdbool.h>
#include <stdint.h>

// Returns the limit of the run whose folder this new trace is in, or 0.
uint64_t room_join(const char *trace_path, int trace_descriptor);

bool room_is_used_up(void);
// How much of `wanted` a trace may grow by: at least `least`, or 0 if recording must stop.
uint64_t room_share(uint64_t wanted, uint64_t least);
// A negative size gives room back.
void room_take(int64_t size);

void room_leave(void);

#endif
