#include "preload/record/shadow.h"

#include "preload/os/guard.h"
#include "preload/os/memory.h"
#include "preload/os/written_pages.h"
#include "preload/writer/file.h"

#include <errno.h>
#include <limits.h>
#include <sched.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

// A waiter spins, then yields, and then sleeps. The sleeps add up to the two seconds before a
// theft.
enum { SPINS = 200, YIELDS = 50, NAPS = 20000, NAP_NS = 100000 };

enum { CELL_BITS = sizeof(shadow_cell) * CHAR_BIT };

shadow_cell *_Atomic *shadow_regions;

// Under the recorder's lock, but for shadow_expect_packed_objects() at start-up.
static bool has_scattered_objects = true; // in the next region to be mapped

struct live_walk {
    void (*visit)(const void *object);
    uintptr_t first_address;
    const shadow_cell *region;
};

bool shadow_start(void) {
    shadow_regions = pages_map(SHADOW_REGIONS * sizeof *shadow_regions);
    return shadow_regions != NULL;
}

void shadow_expect_packed_objects(void) {
    has_scattered_objects = false;
}

// The objects of a program's main heap are scattered over megabytes, so the first region has huge
// pages from its start. In any other, a few objects are not worth clearing and searching one.
static shadow_cell *map_region(void) {
    shadow_cell *region = pages_map_aligned(SHADOW_REGION_BYTES, HUGE_PAGE_BYTES);
    size_t skipped = has_scattered_objects ? 0 : HUGE_PAGE_BYTES;
    has_scattered_objects = false;
    if (region) {
        pages_prefer_huge((char *)region + skipped, SHADOW_REGION_CELLS * sizeof *region - skipped);
        pages_prefer_huge((char *)(region + SHADOW_REGION_CELLS) + skipped,
                          SHADOW_REGION_CELLS * sizeof(uint32_t) - skipped);
    }
    return region;
}

shadow_cell *shadow_cell_slow(uintptr_t address) {
    static THREAD_LOCAL shadow_cell nowhere;
    RECORDER_LOCK_SCOPE();
    shadow_cell *_Atomic *region =
        &shadow_regions[(address >> SHADOW_REGION_BITS) % SHADOW_REGIONS];
    if (!*region)
        *region = map_region();
    if (*region)
        return shadow_find(address);
    file_stop("out of memory");
    nowhere = SHADOW_UNKNOWN;
    return &nowhere;
}

static void back_off(unsigned round) {
    if (round < SPINS) {
        arch_pause();
    } else if (round < SPINS + YIELDS) {
        sched_yield();
    } else {
        // Not through libc, where it is a cancellation point.
        int saved_errno = errno;
        syscall(SYS_nanosleep, &(struct timespec){0, NAP_NS}, NULL);
        errno = saved_errno;
    }
}

unsigned shadow_lock_slow(shadow_cell *cell, unsigned tag) {
    for (unsigned round = 0;; round++) {
        uint16_t bits = (uint16_t)shadow_bits(cell);
        unsigned locked = (bits & SHADOW_OBJECT_BITS) | SHADOW_LOCKED | tag << SHADOW_TAG_SHIFT;
        if (bits & SHADOW_LOCKED && round < SPINS + YIELDS + NAPS) {
            back_off(round);
        } else if (atomic_compare_exchange_weak_explicit(
                       cell, &bits, (uint16_t)locked, memory_order_acquire, memory_order_relaxed)) {
            if (bits & SHADOW_LOCKED)
                file_count_lock_theft();
            return bits;
        }
    }
}

static void visit_cells(void *context, uintptr_t page) {
    const struct live_walk *walk = context;
    const uint64_t low_bit_of_each = 0x0001000100010001;
    static const char no_cells[MIN_PAGE_BYTES];
    if (memcmp((const void *)page, no_cells, MIN_PAGE_BYTES) == 0) // as most of a huge page is
        return;
    for (const uint64_t *four = (void *)page; (uintptr_t)four < page + MIN_PAGE_BYTES; four++) {
        // Four cells are tested at once, since most are empty or dead. LIVE and DYING are the
        // states whose two bits differ.
        uint64_t bits = __atomic_load_n(four, __ATOMIC_RELAXED);
        for (uint64_t live = (bits ^ bits >> 1) & low_bit_of_each; live; live &= live - 1) {
            const shadow_cell *cell = (const shadow_cell *)four + __builtin_ctzll(live) / CELL_BITS;
            uintptr_t offset = (uintptr_t)(cell - walk->region) << SHADOW_GRAIN_BITS;
            offset += shadow_bits(cell) & SHADOW_ODD_WORD ? sizeof(void *) : 0;
            walk->visit((const void *)(walk->first_address + offset));
        }
    }
}

static void visit_regions(void *context, uintptr_t page) {
    struct live_walk *walk = context;
    size_t first = (page - (uintptr_t)shadow_regions) / sizeof *shadow_regions;
    for (size_t i = first; i < first + MIN_PAGE_BYTES / sizeof *shadow_regions; i++) {
        walk->region = shadow_regions[i];
        walk->first_address = i << SHADOW_REGION_BITS;
        if (walk->region)
            for_each_written_page((uintptr_t)walk->region,
                                  (uintptr_t)(walk->region + SHADOW_REGION_CELLS), visit_cells,
                                  walk);
    }
}

void shadow_for_each_live(void (*visit)(const void *object)) {
    for_each_written_page((uintptr_t)shadow_regions, (uintptr_t)(shadow_regions + SHADOW_REGIONS),
                          visit_regions, &(struct live_walk){.visit = visit});
}
