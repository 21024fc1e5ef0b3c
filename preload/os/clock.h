// The time of an event, which is also what orders the events of different threads.
#ifndef ARCTRACE_OS_CLOCK_H
#define ARCTRACE_OS_CLOCK_H

#include "preload/arch/arch.h"

#include <stdbool.h>
#include <stdint.h>

// A tick is 8 counts of the processor's counter, or 4 ns without one. That is shorter than any
// event, and long enough that the difference between two events takes few bits.
enum { CLOCK_CYCLE_SHIFT = 3 };

// Set when a file is created, before any event goes into it.
extern INTERNAL struct event_clock {
    bool uses_counter;
    uint64_t start_cycles;
    uint64_t start_ns;
} event_clock;

// Sets the clock to 0, and returns the time of day in nanoseconds.
uint64_t clock_start(void);

uint64_t clock_ticks_slow(void);

// In 32.32 fixed point, measured over the time since clock_start().
uint64_t clock_ns_per_tick(void);

ALWAYS_INLINE uint64_t clock_ticks(void) {
    if (UNLIKELY(!event_clock.uses_counter))
        return clock_ticks_slow();
    // Another processor's counter may be a little behind the one that started the clock.
    int64_t cycles = (int64_t)(arch_counter() - event_clock.start_cycles);
    return cycles > 0 ? (uint64_t)cycles >> CLOCK_CYCLE_SHIFT : 0;
}

#endif
