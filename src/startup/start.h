// Setting the runtime up.
#ifndef ARCRT_START_H
#define ARCRT_START_H

// Only the first call does anything. It is a constructor, but another library's constructor may
// need the runtime before this one has run, so the entry points that can come first call it too.
void runtime_start(void);

#endif
