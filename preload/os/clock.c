#include "preload/os/clock.h"

#include "format/file.h"
#include "preload/os/process_info.h"

#include <time.h>

enum { NS_PER_SLOW_TICK = 4, CLOCK_SOURCES_SIZE = 256 };

struct event_clock event_clock;

static uint64_t read_ns(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * NS_PER_SECOND + (uint64_t)now.tv_nsec;
}

static bool start_counter(void) {
    char sources[CLOCK_SOURCES_SIZE] = " ";
    read_small_file("/sys/devices/system/clocksource/clocksource0/available_clocksource",
                    sources + 1, sizeof sources - 1);
    return arch_counter_start(sources);
}

uint64_t clock_start(void) {
    event_clock.uses_counter = start_counter();
    uint64_t time_of_day = read_ns(CLOCK_REALTIME);
    event_clock.start_ns = read_ns(CLOCK_MONOTONIC);
    event_clock.start_cycles = event_clock.uses_counter ? arch_counter() : 0;
    return time_of_day;
}

uint64_t clock_ticks_slow(void) {
    return (read_ns(CLOCK_MONOTONIC) - event_clock.start_ns) / NS_PER_SLOW_TICK;
}

uint64_t clock_ns_per_tick(void) {
    if (!event_clock.uses_counter)
        return (uint64_t)NS_PER_SLOW_TICK << TRACE_TICK_RATE_SHIFT;
    unsigned __int128 elapsed_ns = read_ns(CLOCK_MONOTONIC) - event_clock.start_ns;
    return (uint64_t)((elapsed_ns << TRACE_TICK_RATE_SHIFT) / (clock_ticks() + 1));
}
