#include "viewer/keeper/keeper.h"

#include "viewer/keeper/saver.h"
#include "viewer/support/hash.h"
#include "viewer/support/threads.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum {
    POLL_NS = 10 * NS_PER_MS,
    BUSY_POLL_NS = 2 * NS_PER_MS, // a program can fill 200 KB in a millisecond
    // A folder with many traces is listed so seldom that it takes this part of the time.
    LISTING_SHARE = 20,
    DISMISSAL_POLLS = 100,

    SHARE_OF_DISK = 4,
    // This much of the limit is kept free, for the rings to grow into between two turns.
    RESERVE_SHARE = 8,
    LARGEST_RESERVE = 256 << 20,
    SMALLEST_OVERDRAFT = 256 << 20,
    // To open a running program's trace is to copy its ring.
    LARGEST_CHEAP_RING = 64 << 20,
};

static const uint64_t largest_default = (uint64_t)2 << 30;

struct kept_trace {
    struct saver saver;
    UT_hash_handle hh; // by file name
};

// While the thread runs, `is_stopping` is shared under `lock`, and all the rest is the thread's.
struct keeper {
    char *folder;
    char *room_path;
    struct trace_room *room;
    struct keeper_listener listener;
    struct workbench bench;
    struct kept_trace *traces;
    ARRAY(struct saver *) active; // those that may have work to do

    pthread_t thread;
    bool has_thread;
    pthread_mutex_t lock;
    pthread_cond_t wake;
    bool is_stopping;
};

static uint64_t smaller(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static uint64_t larger(uint64_t a, uint64_t b) {
    return a > b ? a : b;
}

// Some file systems give no figures.
static uint64_t share_of_disk(const char *folder) {
    struct statvfs disk;
    if (statvfs(folder, &disk) != 0 || !disk.f_blocks)
        return largest_default;
    return (uint64_t)disk.f_bavail * disk.f_frsize / SHARE_OF_DISK;
}

uint64_t keeper_default_limit(const char *folder) {
    return larger(smaller(share_of_disk(folder), largest_default), KEEPER_SMALLEST_LIMIT);
}

static void tell(const struct keeper *keeper, const struct saver *saver, enum trace_news news) {
    if (keeper->listener.tell)
        keeper->listener.tell(keeper->listener.context, saver->path, news);
}

static void find_new_traces(struct keeper *keeper) {
    DIR *folder = opendir(keeper->folder);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        size_t length = strlen(entry->d_name);
        struct kept_trace *trace;
        HASH_FIND(hh, keeper->traces, entry->d_name, length, trace);
        if (trace || fnmatch("*.arctrace", entry->d_name, 0) != 0)
            continue;
        trace = xcalloc(1, sizeof *trace);
        saver_init(&trace->saver, xasprintf("%s/%s", keeper->folder, entry->d_name), keeper->room);
        HASH_ADD_KEYPTR(hh, keeper->traces, strrchr(trace->saver.path, '/') + 1, length, trace);
        ARRAY_PUSH(&keeper->active, &trace->saver);
    }
    closedir(folder);
}

// The largest trace gives way, so a test that hangs does not cost the others their events.
static void make_room(struct keeper *keeper, int64_t wanted) {
    while (keeper->room->left < wanted) {
        struct saver *largest = NULL;
        for (struct kept_trace *trace = keeper->traces; trace; trace = trace->hh.next) {
            if (trace->saver.parts.size > (largest ? largest->parts.size : 0))
                largest = &trace->saver;
        }
        if (!largest)
            return;
        parts_drop_oldest(&largest->parts);
        tell(keeper, largest, NEWS_WRAPPED);
    }
}

static bool should_stop(struct keeper *keeper, uint64_t wait_ns) {
    pthread_mutex_lock(&keeper->lock);
    if (wait_ns && !keeper->is_stopping)
        thread_wait_until(&keeper->wake, &keeper->lock, clock_now_ns() + wait_ns);
    bool is_stopping = keeper->is_stopping;
    pthread_mutex_unlock(&keeper->lock);
    return is_stopping;
}

// Returns how long it can be left, in nanoseconds.
static uint64_t tend(struct keeper *keeper, struct saver *saver) {
    uint32_t first_part = saver->parts.first;
    size_t saved = saver_work(saver, &keeper->bench);
    if (saver->parts.first != first_part)
        tell(keeper, saver, NEWS_WRAPPED);
    if (saver->state == SAVER_COMPACT)
        tell(keeper, saver, NEWS_FINISHED);
    else if (saved && saver->file_size <= LARGEST_CHEAP_RING)
        tell(keeper, saver, NEWS_GROWN);
    return !saved ? POLL_NS : saver_backlog(saver) ? 0 : BUSY_POLL_NS;
}

static uint64_t take_turn(struct keeper *keeper) {
    uint64_t reserve = smaller((uint64_t)keeper->room->limit / RESERVE_SHARE, LARGEST_RESERVE);
    uint64_t wait_ns = POLL_NS;
    for (size_t i = 0; i < keeper->active.count && !should_stop(keeper, 0);) {
        struct saver **savers = keeper->active.items;
        wait_ns = smaller(wait_ns, tend(keeper, savers[i]));
        make_room(keeper, (int64_t)reserve);
        if (savers[i]->state > SAVER_FOLLOWING)
            savers[i] = savers[--keeper->active.count];
        else
            i++;
    }
    return wait_ns;
}

static void keep(void *context) {
    struct keeper *keeper = context;
    uint64_t next_listing = 0;
    for (uint64_t wait_ns = POLL_NS; !should_stop(keeper, wait_ns);) {
        uint64_t now = clock_now_ns();
        if (now >= next_listing) {
            find_new_traces(keeper);
            next_listing = now + (clock_now_ns() - now) * LISTING_SHARE;
        }
        wait_ns = take_turn(keeper);
    }
}

// If the keeper fails, the programs go on as they would if `run` had been killed.
static void *keep_in_thread(void *keeper) {
    try_quietly(keep, keeper, NULL);
    return NULL;
}

static struct trace_room *make_room_file(const char *path, struct trace_room contents) {
    int descriptor = open(path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
    void *room = MAP_FAILED;
    if (descriptor >= 0 && write_at(descriptor, 0, &contents, sizeof contents))
        room = mmap(NULL, sizeof contents, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (room == MAP_FAILED) {
        int error = errno;
        unlink(path);
        die("cannot write %s: %s; choose another folder with --trace-dir", path, strerror(error));
    }
    close(descriptor);
    return room;
}

struct keeper *keeper_start(const char *folder, uint64_t limit, struct keeper_listener listener) {
    limit = limit ? smaller(limit, TRACE_ROOM_UNLIMITED) : TRACE_ROOM_UNLIMITED;
    uint64_t overdraft = smaller(larger(limit, SMALLEST_OVERDRAFT), share_of_disk(folder));
    char *room_path = xasprintf("%s/" TRACE_ROOM_NAME, folder);
    struct trace_room *room = make_room_file(
        room_path, (struct trace_room){(int64_t)limit, (int64_t)overdraft, (int64_t)limit});
    struct keeper *keeper = xmalloc(sizeof *keeper);
    *keeper = (struct keeper){
        .folder = xstrdup(folder),
        .room_path = room_path,
        .room = room,
        .listener = listener,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .wake = PTHREAD_COND_INITIALIZER,
    };
    keeper->has_thread = thread_start(&keeper->thread, keep_in_thread, keeper);
    return keeper;
}

static void end_thread(struct keeper *keeper) {
    pthread_mutex_lock(&keeper->lock);
    keeper->is_stopping = true;
    pthread_cond_signal(&keeper->wake);
    pthread_mutex_unlock(&keeper->lock);
    if (keeper->has_thread)
        pthread_join(keeper->thread, NULL);
    keeper->has_thread = false;
    keeper->listener.tell = NULL;
}

// A process that was dismissed needs a moment to let go of its trace.
static void finish_traces(struct keeper *keeper) {
    find_new_traces(keeper);
    int polls = 0;
    for (size_t i = 0; i < keeper->active.count; i++) {
        struct saver *saver = keeper->active.items[i];
        saver_work(saver, &keeper->bench);
        while (saver->header && saver->header->is_dismissed && polls++ < DISMISSAL_POLLS) {
            nanosleep(&(struct timespec){.tv_nsec = POLL_NS}, NULL);
            saver_work(saver, &keeper->bench);
        }
    }
}

// Traces that are about to be deleted are not worth packing, so that waits unless room is short.
void keeper_stop(struct keeper *keeper) {
    end_thread(keeper);
    if (keeper->room->left < 0) {
        finish_traces(keeper);
        make_room(keeper, 0);
    }
}

static void release(struct keeper *keeper) {
    struct kept_trace *trace = keeper->traces;
    HASH_CLEAR(hh, keeper->traces);
    for (struct kept_trace *next; trace; trace = next) {
        next = trace->hh.next;
        saver_release(&trace->saver);
        free(trace);
    }
    unlink(keeper->room_path);
    munmap(keeper->room, sizeof *keeper->room);
    workbench_release(&keeper->bench);
    free(keeper->active.items);
    free(keeper->room_path);
    free(keeper->folder);
    free(keeper);
}

void keeper_close(struct keeper *keeper) {
    end_thread(keeper);
    finish_traces(keeper);
    for (struct kept_trace *trace = keeper->traces; trace; trace = trace->hh.next) {
        if (trace->saver.state == SAVER_COMPACT)
            parts_join(&trace->saver.parts);
    }
    release(keeper);
}

void keeper_discard(struct keeper *keeper) {
    end_thread(keeper);
    for (struct kept_trace *trace = keeper->traces; trace; trace = trace->hh.next)
        parts_drop_all(&trace->saver.parts);
    release(keeper);
}
