#include "preload/os/clock.h"

#include "preload/os/process_info.h"

#include <string.h>
#include <time.h>

enum { NS_PER_SLOW_TICK = 4 };

struct event_clock event_clock;

static uint64_t read_ns(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

// The kernel takes the counter off this list when it finds it unstable. A guest's kernel often does
// not try, and leaves it to the hypervisor, whose clock is the same counter rescaled.
static bool kernel_trusts_tsc(void) {
    char sources[256] = " ";
    read_small_file("/sys/devices/system/clocksource/clocksource0/available_clocksource",
                    sources + 1, sizeof sources - 1);
    return strstr(sources, " tsc ") || strstr(sources, " kvm-clock ");
}

uint64_t clock_start(void) {
    event_clock.uses_tsc = kernel_trusts_tsc();
    uint64_t time_of_day = read_ns(CLOCK_REALTIME);
    event_clock.start_ns = read_ns(CLOCK_MONOTONIC);
    event_clock.start_cycles = event_clock.uses_tsc ? __builtin_ia32_rdtsc() : 0;
    return time_of_day;
}

uint64_t clock_ticks_slow(void) {
    return (read_ns(CLOCK_MONOTONIC) - event_clock.start_ns) / NS_PER_SLOW_TICK;
}

uint64_t clock_ns_per_tick(void) {
    if (!event_clock.uses_tsc)
        return (uint64_t)NS_PER_SLOW_TICK << 32;
    unsigned __int128 elapsed_ns = read_ns(CLOCK_MONOTONIC) - event_clock.start_ns;
    return (uint64_t)((elapsed_ns << 32) / (clock_ticks() + 1));
}
