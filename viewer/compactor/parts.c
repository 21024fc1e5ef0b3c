#include "viewer/compactor/parts.h"

#include "viewer/trace/file.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    PARTS_IN_LIMIT = 64, // a part is full when this many like it would use up the run's limit
    SMALLEST_PART = 32 << 10,
    COPY_SIZE = 1 << 20,
};

bool write_at(int descriptor, uint64_t offset, const void *bytes, size_t size) {
    return pwrite(descriptor, bytes, size, (off_t)offset) == (ssize_t)size;
}

static int open_part(const struct parts *parts, size_t index, int flags) {
    char *path = trace_part_path(parts->trace_path, parts->first + (uint32_t)index);
    int descriptor = open(path, flags | O_CLOEXEC | O_NOFOLLOW, S_IRUSR | S_IWUSR);
    free(path);
    return descriptor;
}

static void unlink_part(const struct parts *parts, size_t index) {
    char *path = trace_part_path(parts->trace_path, parts->first + (uint32_t)index);
    unlink(path);
    free(path);
}

// Makes the trace's header name the parts whose indexes in the list are from `first` up to `end`.
static bool publish(const struct parts *parts, size_t first, size_t end) {
    uint32_t range[] = {parts->first + (uint32_t)first, parts->first + (uint32_t)end};
    int trace = open(parts->trace_path, O_WRONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    if (trace < 0)
        return false;
    bool is_written =
        write_at(trace, offsetof(struct trace_header, first_part), range, sizeof range);
    close(trace);
    return is_written;
}

static void grow_newest(struct parts *parts, uint64_t size) {
    parts->list.items[parts->list.count - 1].size += size;
    parts->size += size;
    parts->room->left -= (int64_t)size;
}

// A part's header has only the pid and the start time, which tie it to its trace. It has no magic
// number, so that it is not taken for a trace.
static bool start_part(struct parts *parts, const struct trace_header *trace,
                       uint64_t block_number) {
    parts_close_newest(parts);
    if (parts->list.count == TRACE_MAX_PARTS)
        parts_drop_oldest(parts);
    size_t index = parts->list.count;
    struct trace_header header = {.pid = trace->pid, .started_unix_ns = trace->started_unix_ns};
    parts->descriptor = open_part(parts, index, O_WRONLY | O_CREAT | O_TRUNC);
    if (!write_at(parts->descriptor, 0, &header, sizeof header) || !publish(parts, 0, index + 1)) {
        parts_close_newest(parts);
        unlink_part(parts, index);
        return false;
    }
    ARRAY_PUSH(&parts->list, (struct part){.first_block = block_number});
    grow_newest(parts, TRACE_HEADER_SIZE);
    return true;
}

static bool needs_new_part(const struct parts *parts) {
    uint64_t size = parts->list.count ? parts->list.items[parts->list.count - 1].size : UINT64_MAX;
    return size >= SMALLEST_PART && size >= (uint64_t)parts->room->limit / PARTS_IN_LIMIT;
}

bool parts_add(struct parts *parts, const struct trace_header *header,
               const struct trace_unit *unit, uint64_t block_number) {
    if (needs_new_part(parts) && !start_part(parts, header, block_number))
        return false;
    size_t newest = parts->list.count - 1;
    if (parts->descriptor < 0)
        parts->descriptor = open_part(parts, newest, O_WRONLY);
    if (!write_at(parts->descriptor, parts->list.items[newest].size, unit,
                  sizeof *unit + unit->size))
        return false;
    grow_newest(parts, sizeof *unit + unit->size);
    return true;
}

void parts_close_newest(struct parts *parts) {
    if (parts->descriptor >= 0)
        close(parts->descriptor);
    parts->descriptor = -1;
}

void parts_drop_oldest(struct parts *parts) {
    struct part *list = parts->list.items;
    parts_close_newest(parts);
    publish(parts, 1, parts->list.count);
    unlink_part(parts, 0);
    parts->first++;
    parts->size -= list[0].size;
    parts->room->left += (int64_t)list[0].size;
    memmove(list, list + 1, --parts->list.count * sizeof *list);
}

void parts_drop_all(struct parts *parts) {
    while (parts->list.count)
        parts_drop_oldest(parts);
}

// Appends the units in the first `size` bytes of `from` to the oldest part, and closes `from`.
static bool append_units(struct parts *parts, int oldest, int from, uint64_t size) {
    uint8_t *bytes = xmalloc(COPY_SIZE);
    uint64_t *end = &parts->list.items[0].size;
    uint64_t done = TRACE_HEADER_SIZE;
    while (done < size) {
        size_t got = read_at(from, done, bytes, size - done < COPY_SIZE ? size - done : COPY_SIZE);
        if (!got || !write_at(oldest, *end, bytes, got))
            break;
        done += got;
        *end += got;
    }
    free(bytes);
    close(from);
    return done >= size;
}

static bool append_trace(struct parts *parts, int oldest) {
    struct stat status;
    struct trace_header header;
    int trace = open(parts->trace_path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW);
    if (trace < 0)
        return false;
    bool is_read =
        fstat(trace, &status) == 0 && read_at(trace, 0, &header, sizeof header) == sizeof header;
    if (!append_units(parts, oldest, trace, is_read ? (uint64_t)status.st_size : 0) || !is_read)
        return false;
    header.first_part = header.part_end = 0;
    return ftruncate(oldest, (off_t)parts->list.items[0].size) == 0 &&
           write_at(oldest, 0, &header, sizeof header);
}

// The oldest part becomes the trace, so that no more than one part is ever on the disk twice.
void parts_join(struct parts *parts) {
    int oldest = parts->list.count ? open_part(parts, 0, O_WRONLY) : -1;
    if (oldest < 0)
        return;
    size_t index = 1;
    for (; index < parts->list.count; index++) {
        int part = open_part(parts, index, O_RDONLY);
        if (part < 0 || !append_units(parts, oldest, part, parts->list.items[index].size))
            break;
        unlink_part(parts, index);
    }
    char *path = trace_part_path(parts->trace_path, parts->first);
    if (index == parts->list.count && append_trace(parts, oldest))
        (void)rename(path, parts->trace_path);
    free(path);
    close(oldest);
}
