#include "preload/writer/file.h"

#include "preload/arch/arch.h"
#include "preload/options/options.h"
#include "preload/os/clock.h"
#include "preload/os/memory.h"
#include "preload/os/message.h"
#include "preload/os/process_info.h"
#include "preload/support/lock_order.h"
#include "preload/writer/new_file.h"
#include "preload/writer/room.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LARGE_BLOCK = 32 << 10,
    SMALL_RING = 4 << 20, // below this, blocks are small, so that each thread can have one
    MAX_EXTENT = 4 << 20,
};

// A part of the file that was added, and mapped, in one go.
struct extent {
    uint8_t *start;
    size_t size;
};

static struct trace_header first_header; // what a new file starts with, in a child of fork too
static struct {
    struct trace_header *header;
    char path[PATH_MAX];
    dev_t device;
    ino_t inode;
    uint8_t *unused; // the part of the newest extent that has not been handed out
    uint8_t *unused_end;
    struct buffer extents;
} file;

const char *file_path(void) {
    return file.path;
}

// For callers with no lock, under whom file_detach() may clear the pointer. The page stays mapped.
static struct trace_header *header_if_any(void) {
    return __atomic_load_n(&file.header, __ATOMIC_RELAXED);
}

struct trace_header *file_header(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    return file.header;
}

uint32_t file_block_size(void) {
    return first_header.block_size;
}

static uint64_t size_in_use(void) {
    return TRACE_HEADER_SIZE + file.header->block_count * file_block_size();
}

// Past this the kernel would send SIGXFSZ.
static uint64_t size_limit(void) {
    struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(RLIMIT_FSIZE, &limit);
    return limit.rlim_cur;
}

static const char size_limit_reason[] = "File too large for the file size limit (ulimit -f)";

static void describe_process(struct trace_header *header) {
    struct process_identity self = process_self();
    header->pid = (uint32_t)self.pid;
    header->process_start = self.start;
    header->parent_pid = (uint32_t)getppid();
    size_t size = read_small_file("/proc/self/cmdline", header->command, sizeof header->command);
    for (size_t i = 0; i + 1 < size; i++) {
        if (!header->command[i])
            header->command[i] = ' ';
    }
    header->started_unix_ns = clock_start();
    header->ns_per_tick = clock_ns_per_tick();
}

static const char *map_header(int descriptor) {
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return error_text(errno);
    void *page = mmap(NULL, TRACE_HEADER_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (page == MAP_FAILED)
        return error_text(errno);
    file.header = page;
    file.device = status.st_dev;
    file.inode = status.st_ino;
    uint64_t max_size = room_join(file.path, descriptor);
    if (!file.header->ring_size)
        file.header->ring_size = max_size;
    __atomic_store_n(&file.header->max_size, max_size, __ATOMIC_RELEASE);
    return NULL;
}

static bool create(void) {
    describe_process(&first_header);
    const char *problem = size_limit_reason;
    memcpy(file.path, options.output, sizeof file.path);
    int descriptor =
        size_limit() < TRACE_HEADER_SIZE ? -1 : new_file_create(&first_header, file.path, &problem);
    if (descriptor >= 0) {
        problem = map_header(descriptor);
        close(descriptor);
    }
    if (problem)
        message("not recording: cannot create %.*s: %s", MESSAGE_MAX_PATH, file.path, problem);
    recording_state = problem ? RECORDING_OFF : RECORDING_ON;
    return !problem;
}

bool file_create(const char *runtime, uint32_t features) {
    ASSERT_LOCKED(LOCK_RECORDER);
    struct trace_header *header = &first_header;
    memcpy(header->magic, TRACE_MAGIC, TRACE_MAGIC_SIZE);
    header->version = TRACE_VERSION;
    header->ring_size = options.ring_size;
    header->block_size =
        options.ring_size && options.ring_size < SMALL_RING ? TRACE_MIN_BLOCK_SIZE : LARGE_BLOCK;
    header->flags = (options.classes[0] ? TRACE_FILE_FILTERED : 0) |
                    (options.quarantine_size ? TRACE_FILE_ZOMBIES : 0);
    header->features = features;
    header->machine = ARCH_ELF_MACHINE;
    struct process_identity root = process_run_root();
    header->run_pid = (uint32_t)root.pid;
    header->run_start = root.start;
    read_small_file("/proc/sys/kernel/random/boot_id", header->boot_id, sizeof header->boot_id);
    header->boot_id[strcspn(header->boot_id, "\n")] = '\0';
    (void)snprintf(header->runtime, sizeof header->runtime, "%s", runtime);
    memcpy(header->class_filter, options.classes, sizeof header->class_filter);
    return create();
}

void file_reset_in_child(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    const struct extent *extents = (const void *)file.extents.data;
    for (size_t i = 0; i < file.extents.size / sizeof *extents; i++)
        munmap(extents[i].start, extents[i].size);
    buffer_clear(&file.extents);
    if (file.header)
        munmap(file.header, TRACE_HEADER_SIZE);
    file.header = NULL;
    file.unused = file.unused_end = NULL;
}

bool file_create_for_child(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    first_header.flags |= TRACE_FILE_FORKED;
    return create();
}

// False if it was off already.
static bool turn_off(const char *reason, uint32_t flags) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (recording_is(RECORDING_OFF))
        return false;
    recording_state = RECORDING_OFF;
    if (file.header) {
        (void)snprintf(file.header->stop_reason, sizeof file.header->stop_reason, "%s", reason);
        file.header->flags |= TRACE_FILE_INCOMPLETE | flags;
    }
    return true;
}

void file_stop(const char *reason) {
    if (turn_off(reason, 0))
        message("recording stopped, and %.*s is incomplete: %s", MESSAGE_MAX_PATH, file.path,
                reason);
}

void file_refuse(const char *reason) {
    if (turn_off(reason, TRACE_FILE_UNFOLLOWED))
        message("not recording, so this run cannot be checked: %s", reason);
}

bool file_is_dismissed(void) {
    const struct trace_header *header = header_if_any();
    return header && __atomic_load_n(&header->is_dismissed, __ATOMIC_RELAXED);
}

// Not munmap(): another thread may be in the middle of writing an event there.
static void replace_with_blank_pages(void *start, size_t size) {
    (void)mmap(start, size, PROT_READ | PROT_WRITE,
               MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1, 0);
}

void file_detach(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    turn_off("the process outlived the command that was being checked", 0);
    const struct extent *extents = (const void *)file.extents.data;
    for (size_t i = 0; i < file.extents.size / sizeof *extents; i++)
        replace_with_blank_pages(extents[i].start, extents[i].size);
    replace_with_blank_pages(file.header, TRACE_HEADER_SIZE);
    file.header = NULL;
    room_leave();
}

static int reopen(void) {
    int descriptor = open(file.path, O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    struct stat status;
    if (descriptor < 0 || (fstat(descriptor, &status) == 0 && status.st_dev == file.device &&
                           status.st_ino == file.inode))
        return descriptor;
    close(descriptor);
    errno = ESTALE;
    return -1;
}

// Returns an errno value. As the disk fills it settles for less, down to one block.
static int map_extent(int descriptor, uint64_t size) {
    off_t offset = (off_t)size_in_use();
    int error = 0;
    while ((error = posix_fallocate(descriptor, offset, (off_t)size)) && size > file_block_size())
        size = file_block_size();
    if (error)
        return error;
    // The mapping starts at a page boundary in the file, or a huge page's for a file system that
    // has them, and so overlaps the one before.
    bool is_huge = size >= HUGE_PAGE_BYTES / 2;
    size_t overlap = (size_t)offset % (is_huge ? HUGE_PAGE_BYTES : page_bytes());
    struct extent extent = {.size = overlap + size};
    extent.start = mmap(NULL, extent.size, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor,
                        offset - (off_t)overlap);
    if (extent.start == MAP_FAILED)
        return errno;
    if (is_huge)
        pages_prefer_huge(extent.start, extent.size);
    // One call costs far less than a fault on each page. EFAULT is where a store would have raised
    // SIGBUS.
    size_t old_pages = overlap - overlap % page_bytes();
    if (madvise(extent.start + old_pages, extent.size - old_pages, MADV_POPULATE_WRITE) != 0 &&
        errno == EFAULT) {
        munmap(extent.start, extent.size);
        return ENOSPC;
    }
    buffer_append(&file.extents, &extent, sizeof extent);
    file.unused = extent.start + overlap;
    file.unused_end = file.unused + size;
    room_take((int64_t)size);
    return 0;
}

// How many bytes to add. A small trace grows by half, and a large one to just past a huge page's
// boundary. Past the ring's size only tables and new threads need room, so the steps are small
// again.
static uint64_t growth_step(void) {
    uint64_t used = size_in_use();
    enum { FIRST_STEP_BLOCKS = 4, SPARE_BLOCKS = 2, PARTS_PAST_RING = 8 };
    uint64_t step = used / 2 + FIRST_STEP_BLOCKS * (uint64_t)file_block_size();
    if (step >= HUGE_PAGE_BYTES / 2)
        step = (step < MAX_EXTENT ? HUGE_PAGE_BYTES : MAX_EXTENT) - used % HUGE_PAGE_BYTES +
               TRACE_HEADER_SIZE;
    if (options.ring_size && used + step > options.ring_size)
        step = (used < options.ring_size ? options.ring_size - used
                                         : (used - options.ring_size) / PARTS_PAST_RING) +
               SPARE_BLOCKS * (uint64_t)file_block_size();
    return step < MAX_EXTENT ? step : MAX_EXTENT;
}

// Returns why the file cannot grow, or NULL.
static const char *grow(void) {
    uint64_t size = room_share(growth_step(), file_block_size());
    if (size == 0)
        return "the tables and snapshots of this run's traces are far beyond its --max-size";
    uint64_t allowed = size_limit() > size_in_use() ? size_limit() - size_in_use() : 0;
    size = size < allowed ? size : allowed;
    size -= size % file_block_size();
    if (size == 0)
        return size_limit_reason;
    int descriptor = reopen();
    if (descriptor < 0)
        return errno == ENOENT || errno == ESTALE ? "the file was moved or deleted"
                                                  : error_text(errno);
    int error = map_extent(descriptor, size);
    close(descriptor);
    return error ? error_text(error) : NULL;
}

struct trace_block *file_new_block(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (recording_is(RECORDING_OFF) || !file.header)
        return NULL;
    const char *problem = file.unused == file.unused_end ? grow() : NULL;
    if (problem) {
        file_stop(problem);
        return NULL;
    }
    ASSERT(file.unused + file_block_size() <= file.unused_end,
           "an extent is a whole number of blocks");
    file.header->block_count++;
    file.unused += file_block_size();
    return (struct trace_block *)(file.unused - file_block_size());
}

bool file_is_out_of_room(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    return file.unused == file.unused_end && room_is_used_up();
}

void file_add_features(uint32_t features) {
    ASSERT_LOCKED(LOCK_RECORDER);
    first_header.features |= features;
    file.header->features |= features;
}

void file_add_flags(uint32_t flags) {
    ASSERT_LOCKED(LOCK_RECORDER);
    first_header.flags |= flags;
    file.header->flags |= flags;
}

void file_count_request(bool was_served) {
    struct trace_header *header = header_if_any();
    if (header)
        __atomic_fetch_add(was_served ? &header->requests_served : &header->requests_failed, 1,
                           __ATOMIC_RELEASE);
}

void file_count_lock_theft(void) {
    struct trace_header *header = header_if_any();
    if (header)
        __atomic_fetch_add(&header->lock_thefts, 1, __ATOMIC_RELAXED);
}

void file_set_paused(bool is_paused) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (!recording_is(RECORDING_ON) && !recording_is(RECORDING_PAUSED))
        return;
    recording_state = is_paused ? RECORDING_PAUSED : RECORDING_ON;
    file.header->flags |= is_paused ? TRACE_FILE_PAUSED : 0;
}

void file_set_ending(enum trace_ending ending) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (!file.header)
        return;
    file.header->ns_per_tick = clock_ns_per_tick();
    file.header->process_end = ending == TRACE_ENDING_NONE ? 0 : process_clock();
    // With release order, so that a reader that sees the ending also sees the sealed blocks.
    __atomic_store_n(&file.header->ending, ending, __ATOMIC_RELEASE);
}

bool file_has_ending(enum trace_ending ending) {
    const struct trace_header *header = header_if_any();
    return header && header->ending == ending;
}

void file_trim(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    int descriptor = file.header ? reopen() : -1;
    if (descriptor < 0)
        return;
    if (ftruncate(descriptor, (off_t)size_in_use()) == 0) {
        room_take(file.unused - file.unused_end);
        file.unused_end = file.unused;
    }
    close(descriptor);
}
