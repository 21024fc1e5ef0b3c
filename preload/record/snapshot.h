// The references between the objects that are alive at exit, from which cycles are found.
#ifndef ARCTRACE_RECORD_SNAPSHOT_H
#define ARCTRACE_RECORD_SNAPSHOT_H

// It only reads memory: no message is sent and no count changes. Other threads may still be
// running.
void snapshot_take(void);

#endif
