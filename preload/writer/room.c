#include "preload/writer/room.h"

#include "format/file.h"
#include "format/room.h"
#include "preload/support/lock_order.h"

#include <fcntl.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

// Several processes may grow at once, so each takes no more than this part of what is left.
enum { SHARES = 16 };

static struct trace_room *room;

// Anyone can make a file of this name in a folder such as /tmp, so it must be the user's own.
static struct trace_room *map_room(const char *trace_path) {
    static char path[PATH_MAX + sizeof TRACE_ROOM_NAME];
    const char *slash = strrchr(trace_path, '/');
    memcpy(mempcpy(path, trace_path, slash ? (size_t)(slash + 1 - trace_path) : 0), TRACE_ROOM_NAME,
           sizeof TRACE_ROOM_NAME);
    int descriptor = open(path, O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (descriptor < 0)
        return NULL;
    struct stat status;
    void *page = MAP_FAILED;
    if (fstat(descriptor, &status) == 0 && status.st_uid == geteuid() &&
        status.st_size >= (off_t)sizeof *room)
        page = mmap(NULL, sizeof *room, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    close(descriptor);
    return page == MAP_FAILED ? NULL : page;
}

uint64_t room_join(const char *trace_path, int trace_descriptor) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (!room)
        room = map_room(trace_path);
    if (!room)
        return 0;
    flock(trace_descriptor, LOCK_SH | LOCK_NB);
    room_take(TRACE_HEADER_SIZE);
    return (uint64_t)room->limit;
}

bool room_is_used_up(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    return room && room->left <= 0;
}

uint64_t room_share(uint64_t wanted, uint64_t least) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (!room)
        return wanted;
    int64_t left = room->left;
    if (left < -room->overdraft)
        return 0;
    uint64_t share = left / SHARES > (int64_t)least ? (uint64_t)left / SHARES : least;
    return wanted < share ? wanted : share;
}

void room_take(int64_t size) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (room)
        room->left -= size;
}

void room_leave(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    if (room)
        munmap(room, sizeof *room);
    room = NULL;
}
