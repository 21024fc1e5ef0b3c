#include "viewer/compactor/compactor.h"

#include "viewer/compactor/saver.h"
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
    // After a listing of the folder, the next waits this many times as long as that one took.
    LISTING_SHARE = 20,
    DISMISSAL_POLLS = 100, // see finish_traces()

    SHARE_OF_DISK = 4, // by default, the traces may take one part in this many of the free space
    // One part in this many of the limit is kept free, for the rings to grow into between two
    // turns.
    RESERVE_SHARE = 8,
    LARGEST_RESERVE = 256 << 20,
    SMALLEST_OVERDRAFT = 256 << 20, // see struct trace_room
    // Opening a running program's trace copies its ring, so a larger one is not reported as grown.
    LARGEST_CHEAP_RING = 64 << 20,
};

// The default limit is never more than this.
static const uint64_t largest_default = (uint64_t)2 << 30;

struct known_trace {
    struct saver saver;
    UT_hash_handle hh; // by file name
};

// While the thread runs, `is_stopping` is shared under `lock`, and all the rest is the thread's.
struct compactor {
    char *folder;
    char *room_path;
    struct trace_room *room;
    struct compactor_listener listener;
    struct pack_buffers buffers;
    struct known_trace *traces;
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

uint64_t compactor_default_limit(const char *folder) {
    return larger(smaller(share_of_disk(folder), largest_default), COMPACTOR_SMALLEST_LIMIT);
}

static void notify(const struct compactor *compactor, const struct saver *saver,
                   enum trace_change change) {
    if (compactor->listener.notify)
        compactor->listener.notify(compactor->listener.context, saver->path, change);
}

static void find_new_traces(struct compactor *compactor) {
    DIR *folder = opendir(compactor->folder);
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        size_t length = strlen(entry->d_name);
        struct known_trace *trace;
        HASH_FIND(hh, compactor->traces, entry->d_name, length, trace);
        if (trace || fnmatch("*.arctrace", entry->d_name, 0) != 0)
            continue;
        trace = xcalloc(1, sizeof *trace);
        saver_init(&trace->saver, xasprintf("%s/%s", compactor->folder, entry->d_name),
                   compactor->room);
        HASH_ADD_KEYPTR(hh, compactor->traces, strrchr(trace->saver.path, '/') + 1, length, trace);
        ARRAY_PUSH(&compactor->active, &trace->saver);
    }
    closedir(folder);
}

// Deletes parts until the room is `wanted`. They are taken from the largest trace, so that a test
// which hangs does not cost the others their events.
static void make_room(struct compactor *compactor, int64_t wanted) {
    while (compactor->room->left < wanted) {
        struct saver *largest = NULL;
        for (struct known_trace *trace = compactor->traces; trace; trace = trace->hh.next) {
            if (trace->saver.parts.size > (largest ? largest->parts.size : 0))
                largest = &trace->saver;
        }
        if (!largest)
            return;
        parts_drop_oldest(&largest->parts);
        notify(compactor, largest, CHANGE_WRAPPED);
    }
}

static bool should_stop(struct compactor *compactor, uint64_t wait_ns) {
    pthread_mutex_lock(&compactor->lock);
    if (wait_ns && !compactor->is_stopping)
        thread_wait_until(&compactor->wake, &compactor->lock, clock_now_ns() + wait_ns);
    bool is_stopping = compactor->is_stopping;
    pthread_mutex_unlock(&compactor->lock);
    return is_stopping;
}

// Returns how long the trace can wait for its next turn, in nanoseconds.
static uint64_t work_on_trace(struct compactor *compactor, struct saver *saver) {
    uint32_t first_part = saver->parts.first;
    size_t saved = saver_work(saver, &compactor->buffers);
    if (saver->parts.first != first_part)
        notify(compactor, saver, CHANGE_WRAPPED);
    if (saver->state == SAVER_COMPACT)
        notify(compactor, saver, CHANGE_FINISHED);
    else if (saved && saver->file_size <= LARGEST_CHEAP_RING)
        notify(compactor, saver, CHANGE_GROWN);
    return !saved ? POLL_NS : saver_backlog(saver) ? 0 : BUSY_POLL_NS;
}

static uint64_t work_on_all(struct compactor *compactor) {
    uint64_t reserve = smaller((uint64_t)compactor->room->limit / RESERVE_SHARE, LARGEST_RESERVE);
    uint64_t wait_ns = POLL_NS;
    for (size_t i = 0; i < compactor->active.count && !should_stop(compactor, 0);) {
        struct saver **savers = compactor->active.items;
        wait_ns = smaller(wait_ns, work_on_trace(compactor, savers[i]));
        make_room(compactor, (int64_t)reserve);
        if (savers[i]->state > SAVER_FOLLOWING)
            savers[i] = savers[--compactor->active.count];
        else
            i++;
    }
    return wait_ns;
}

static void run_loop(void *context) {
    struct compactor *compactor = context;
    uint64_t next_listing = 0;
    for (uint64_t wait_ns = POLL_NS; !should_stop(compactor, wait_ns);) {
        uint64_t now = clock_now_ns();
        if (now >= next_listing) {
            find_new_traces(compactor);
            next_listing = now + (clock_now_ns() - now) * LISTING_SHARE;
        }
        wait_ns = work_on_all(compactor);
    }
}

// If the compactor fails, the programs go on as they would if `run` had been killed.
static void *run_thread(void *compactor) {
    try_quietly(run_loop, compactor, NULL);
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

struct compactor *compactor_start(const char *folder, uint64_t limit,
                                  struct compactor_listener listener) {
    limit = limit ? smaller(limit, TRACE_ROOM_UNLIMITED) : TRACE_ROOM_UNLIMITED;
    uint64_t overdraft = smaller(larger(limit, SMALLEST_OVERDRAFT), share_of_disk(folder));
    char *room_path = xasprintf("%s/" TRACE_ROOM_NAME, folder);
    struct trace_room *room = make_room_file(
        room_path, (struct trace_room){(int64_t)limit, (int64_t)overdraft, (int64_t)limit});
    struct compactor *compactor = xmalloc(sizeof *compactor);
    *compactor = (struct compactor){
        .folder = xstrdup(folder),
        .room_path = room_path,
        .room = room,
        .listener = listener,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .wake = PTHREAD_COND_INITIALIZER,
    };
    compactor->has_thread = thread_start(&compactor->thread, run_thread, compactor);
    return compactor;
}

static void end_thread(struct compactor *compactor) {
    pthread_mutex_lock(&compactor->lock);
    compactor->is_stopping = true;
    pthread_cond_signal(&compactor->wake);
    pthread_mutex_unlock(&compactor->lock);
    if (compactor->has_thread)
        pthread_join(compactor->thread, NULL);
    compactor->has_thread = false;
    compactor->listener.notify = NULL;
}

// A process that has been asked to stop recording (`is_dismissed`) needs a moment to close its
// trace, so this waits for it, up to DISMISSAL_POLLS times in all.
static void finish_traces(struct compactor *compactor) {
    find_new_traces(compactor);
    int polls = 0;
    for (size_t i = 0; i < compactor->active.count; i++) {
        struct saver *saver = compactor->active.items[i];
        saver_work(saver, &compactor->buffers);
        while (saver->header && saver->header->is_dismissed && polls++ < DISMISSAL_POLLS) {
            nanosleep(&(struct timespec){.tv_nsec = POLL_NS}, NULL);
            saver_work(saver, &compactor->buffers);
        }
    }
}

// Traces that are about to be deleted are not worth packing, so that waits unless room is short.
void compactor_stop(struct compactor *compactor) {
    end_thread(compactor);
    if (compactor->room->left < 0) {
        finish_traces(compactor);
        make_room(compactor, 0);
    }
}

static void release(struct compactor *compactor) {
    struct known_trace *trace = compactor->traces;
    HASH_CLEAR(hh, compactor->traces);
    for (struct known_trace *next; trace; trace = next) {
        next = trace->hh.next;
        saver_release(&trace->saver);
        free(trace);
    }
    unlink(compactor->room_path);
    munmap(compactor->room, sizeof *compactor->room);
    pack_buffers_release(&compactor->buffers);
    free(compactor->active.items);
    free(compactor->room_path);
    free(compactor->folder);
    free(compactor);
}

void compactor_close(struct compactor *compactor) {
    end_thread(compactor);
    finish_traces(compactor);
    for (struct known_trace *trace = compactor->traces; trace; trace = trace->hh.next) {
        if (trace->saver.state == SAVER_COMPACT)
            parts_join(&trace->saver.parts);
    }
    release(compactor);
}

void compactor_discard(struct compactor *compactor) {
    end_thread(compactor);
    for (struct known_trace *trace = compactor->traces; trace; trace = trace->hh.next)
        parts_drop_all(&trace->saver.parts);
    release(compactor);
}
