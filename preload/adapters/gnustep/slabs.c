#include "preload/adapters/gnustep/slabs.h"

#include "preload/os/glibc_heap.h"
#include "preload/os/guard.h"
#include "preload/os/memory.h"
#include "preload/os/process_info.h"
#include "preload/record/thread.h"

#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum {
    GRAIN = 16,
    SIZE_CLASSES = 32,
    LIST_LIMIT = 2048, // pieces; a longer list is offered to other threads
    REGION_BYTES = 1 << SHADOW_REGION_BITS,
    SPACE_BYTES = 16 * REGION_BYTES,
    SLABS_AT_ONCE = 8,
    PREFETCH_AHEAD = 4, // pieces
};

// A free piece. Its links lie in Base's header before the object, so the isa goes on being a
// zombie's.
struct piece {
    struct piece *next;
    struct piece *next_list;
};

struct size_class {
    struct piece *free;
    size_t free_count;
    uint8_t *unused;
    uint8_t *unused_end;
};

struct lane_slabs {
    struct size_class classes[SIZE_CLASSES + 1];
    uint8_t *spare; // whole slabs
    uint8_t *spare_end;
};

struct slab_space slab_space;

static struct lane_slabs *by_lane; // an entry is used only by the thread that has that lane

// Under the recorder's lock.
static struct {
    size_t used;
    struct piece *_Atomic lists[SIZE_CLASSES + 1]; // may be looked at with no lock, as a hint
} shared;

static bool is_limited(int resource) {
    struct rlimit limit;
    return getrlimit(resource, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY;
}

static void wipe_lanes(void) {
    memset(by_lane, 0, TAGGED_LANES * sizeof *by_lane);
}

bool slabs_start(void) {
    if (is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA) || !malloc_is_glibcs())
        return false;
    by_lane = pages_map(TAGGED_LANES * sizeof *by_lane);
    // A fork may catch another thread's lists half changed, so the child starts with none.
    if (!by_lane || madvise(by_lane, TAGGED_LANES * sizeof *by_lane, MADV_WIPEONFORK) != 0)
        return false;
    if (process_is_emulated()) // qemu accepts that advice, and ignores it
        pthread_atfork(NULL, NULL, wipe_lanes);
    uint8_t *space = pages_map_aligned(SPACE_BYTES, REGION_BYTES);
    if (!space)
        return false;
    // A program with few objects should not pay for clearing a huge page.
    pages_prefer_huge(space + HUGE_PAGE_BYTES, SPACE_BYTES - HUGE_PAGE_BYTES);
    shadow_expect_packed_objects();
    slab_space = (struct slab_space){(uintptr_t)space, SPACE_BYTES};
    return true;
}

static struct lane_slabs *own_slabs(void) {
    const struct lane *lane = this_thread.lane;
    return LIKELY(lane && lane->number < TAGGED_LANES) ? &by_lane[lane->number] : NULL;
}

static size_t reserve_space(size_t size) {
    RECORDER_LOCK_SCOPE();
    size_t offset = shared.used;
    if (offset < SPACE_BYTES)
        shared.used += size;
    return offset;
}

static bool take_slab(struct lane_slabs *own, size_t class_index) {
    if (own->spare == own->spare_end) {
        size_t offset = reserve_space(SLABS_AT_ONCE * SLAB_BYTES);
        if (offset == SPACE_BYTES)
            return false;
        own->spare = (uint8_t *)slab_space.start + offset;
        own->spare_end = own->spare + SLABS_AT_ONCE * SLAB_BYTES;
    }
    uint8_t *slab = own->spare;
    own->spare += SLAB_BYTES;
    size_t size = class_index * GRAIN;
    *(size_t *)slab = size;
    own->classes[class_index].unused = slab + GRAIN;
    own->classes[class_index].unused_end = slab + GRAIN + (SLAB_BYTES - GRAIN) / size * size;
    return true;
}

static bool take_shared_list(struct size_class *class, size_t class_index) {
    if (!shared.lists[class_index])
        return false;
    RECORDER_LOCK_SCOPE();
    class->free = shared.lists[class_index];
    if (!class->free)
        return false;
    shared.lists[class_index] = class->free->next_list;
    class->free_count = LIST_LIMIT;
    return true;
}

void *slab_allocate(size_t size) {
    size_t class_index = (size + GRAIN - 1) / GRAIN;
    struct lane_slabs *own = own_slabs();
    if (UNLIKELY(!own || class_index - 1 >= SIZE_CLASSES))
        return NULL;
    struct size_class *class = &own->classes[class_index];
    if (UNLIKELY(!class->free && class->unused == class->unused_end) &&
        !take_shared_list(class, class_index) && !take_slab(own, class_index))
        return NULL;

    struct piece *piece = class->free;
    if (piece) {
        class->free = piece->next;
        class->free_count--;
        __builtin_prefetch(class->free, 1);
        return piece;
    }
    __builtin_prefetch(class->unused + PREFETCH_AHEAD * size, 1);
    class->unused += class_index * GRAIN;
    return class->unused - class_index * GRAIN;
}

NOINLINE static void share_list(struct piece *list, size_t class_index) {
    RECORDER_LOCK_SCOPE();
    list->next_list = shared.lists[class_index];
    shared.lists[class_index] = list;
}

void slab_free(void *memory) {
    size_t class_index = slab_size(memory) / GRAIN;
    struct piece *piece = memory;
    struct lane_slabs *own = own_slabs();
    if (UNLIKELY(!own)) {
        piece->next = NULL;
        share_list(piece, class_index);
        return;
    }
    struct size_class *class = &own->classes[class_index];
    if (UNLIKELY(class->free && class->free_count >= LIST_LIMIT)) {
        share_list(class->free, class_index);
        class->free = NULL;
    }
    class->free_count = class->free ? class->free_count + 1 : 1;
    piece->next = class->free;
    class->free = piece;
}
