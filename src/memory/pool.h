// Autorelease pools.
#ifndef ARCRT_MEMORY_POOL_H
#define ARCRT_MEMORY_POOL_H

void pools_start(void);

#endif
