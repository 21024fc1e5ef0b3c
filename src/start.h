// Setting the runtime up.
#ifndef ARCRT_START_H
#define ARCRT_START_H

// Does its work once. Another library's constructor may need the runtime before its own has run.
void runtime_start(void);

#endif
