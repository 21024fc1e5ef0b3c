#include "viewer/trace/file.h"

#include "format/numbers.h"
#include "format/packed.h"
#include "viewer/trace/trace.h"
#include "viewer/trace/unit.h"

#include <elf.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

enum {
    PACKED_MAGIC_SIZE = sizeof TRACE_PACKED_MAGIC - 1,
    MAX_STAT_SIZE = 1024,
    STAT_NAME = 2, // fields of /proc/PID/stat
    STAT_STATE = 3,
    STAT_THREADS = 20,
    STAT_START = 22,
};

// Reads a packed trace, and keeps the zstd frame that it unpacked last.
struct unpacker {
    ZSTD_DCtx *context;
    uint64_t offset;
    size_t packed_size; // 0 if there is no whole frame at `offset`
    size_t size;        // 0 if it does not unpack
    uint8_t packed[ZSTD_COMPRESSBOUND(TRACE_MAX_BLOCK_SIZE)];
    uint8_t bytes[TRACE_MAX_BLOCK_SIZE];
};

size_t read_at(int descriptor, uint64_t offset, void *bytes, size_t size) {
    size_t done = 0;
    while (done < size) {
        ssize_t got = pread(descriptor, (char *)bytes + done, size - done, (off_t)(offset + done));
        if (got > 0)
            done += (size_t)got;
        else if (got == 0 || errno != EINTR)
            break;
    }
    // A system call is no barrier. Without this, Arm could give a later read the older bytes.
    __atomic_thread_fence(__ATOMIC_ACQUIRE);
    return done;
}

static const struct unpacker *unpack(const struct trace_file *file, uint64_t offset) {
    struct unpacker *unpacker = file->unpacker;
    if (unpacker->offset == offset)
        return unpacker;
    size_t limit = offset ? file->header.block_size : TRACE_HEADER_SIZE;
    size_t got = read_at(file->descriptor, offset, unpacker->packed, ZSTD_compressBound(limit));
    size_t packed_size = ZSTD_findFrameCompressedSize(unpacker->packed, got);
    unpacker->offset = offset;
    unpacker->packed_size = ZSTD_isError(packed_size) ? 0 : packed_size;
    size_t size = ZSTD_decompressDCtx(unpacker->context, unpacker->bytes, limit, unpacker->packed,
                                      unpacker->packed_size);
    unpacker->size = ZSTD_isError(size) ? 0 : size;
    return unpacker;
}

size_t trace_file_read(const struct trace_file *file, uint64_t offset, size_t skip, void *bytes,
                       size_t size) {
    if (!file->unpacker)
        return read_at(file->descriptor, offset + skip, bytes, size);
    const struct unpacker *unpacker = unpack(file, offset);
    if (skip >= unpacker->size)
        return 0;
    if (size > unpacker->size - skip)
        size = unpacker->size - skip;
    memcpy(bytes, unpacker->bytes + skip, size);
    return size;
}

uint64_t trace_file_next(const struct trace_file *file, uint64_t offset) {
    if (!file->unpacker)
        return offset + (offset ? file->header.block_size : TRACE_HEADER_SIZE);
    size_t size = unpack(file, offset)->packed_size;
    return size ? offset + size : file->size;
}

static struct unpacker *unpacker_if_packed(int descriptor) {
    char magic[PACKED_MAGIC_SIZE];
    if (read_at(descriptor, 0, magic, sizeof magic) != sizeof magic ||
        memcmp(magic, TRACE_PACKED_MAGIC, sizeof magic) != 0)
        return NULL;
    struct unpacker *unpacker = xmalloc(sizeof *unpacker);
    unpacker->offset = UINT64_MAX;
    unpacker->context = ZSTD_createDCtx();
    if (!unpacker->context)
        die_out_of_memory();
    return unpacker;
}

static bool open_regular_file(struct trace_file *file, const char *path, struct error *error) {
    // Without O_NONBLOCK, opening a named pipe would wait for a writer.
    *file = (struct trace_file){.descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)};
    struct stat status;
    if (file->descriptor < 0 || fstat(file->descriptor, &status) != 0)
        return error_set(error, "cannot open %s: %s", path, strerror(errno));
    if (S_ISDIR(status.st_mode))
        return error_set(error, "%s is a folder, not a trace", path);
    if (!S_ISREG(status.st_mode))
        return error_set(error, "%s is not a trace: a trace must be a regular file", path);
    file->size = (uint64_t)status.st_size;
    file->unpacker = unpacker_if_packed(file->descriptor);
    return true;
}

static size_t read_header(struct trace_file *file) {
    struct trace_header *header = &file->header;
    size_t size = trace_file_read(file, 0, 0, header, sizeof *header);
    header->boot_id[sizeof header->boot_id - 1] = 0;
    header->runtime[sizeof header->runtime - 1] = 0;
    header->stop_reason[sizeof header->stop_reason - 1] = 0;
    header->class_filter[sizeof header->class_filter - 1] = 0;
    header->command[sizeof header->command - 1] = 0;
    return size;
}

static bool has_magic(const struct trace_file *file) {
    return memcmp(file->header.magic, TRACE_MAGIC, TRACE_MAGIC_SIZE) == 0;
}

static bool check_header(struct trace_file *file, const char *path, struct error *error) {
    size_t size = read_header(file);
    const struct trace_header *header = &file->header;
    if (file->size == 0)
        return error_set(error, "%s is not a trace: it is empty", path);
    if (!has_magic(file) && file->unpacker)
        return error_set(error,
                         "%s is not a packed trace, or is damaged; if zstd made it, "
                         "decompress it first",
                         path);
    if (memcmp(header->magic, ELFMAG, SELFMAG) == 0)
        return error_set(
            error,
            "%s is not a trace but a binary; 'arctrace record' or 'arctrace run' traces a program",
            path);
    if (!has_magic(file))
        return error_set(error, "%s is not a trace: it lacks the magic number", path);
    if (header->version > TRACE_VERSION_COMPACT)
        return error_set(error,
                         "%s has trace format version %u, but this arctrace reads up to "
                         "version %d; use a newer arctrace",
                         path, header->version, TRACE_VERSION_COMPACT);
    if (size < sizeof *header)
        return error_set(error, "%s is damaged: it is cut short within its header", path);
    if (header->version == 0 || header->block_size < TRACE_MIN_BLOCK_SIZE ||
        header->block_size > TRACE_MAX_BLOCK_SIZE || __builtin_popcount(header->block_size) != 1 ||
        (file->unpacker && header->version == TRACE_VERSION_COMPACT))
        return error_set(error, "%s is damaged: its header is not valid", path);
    return true;
}

bool trace_file_open(struct trace_file *file, const char *path, struct error *error) {
    if (!open_regular_file(file, path, error) || !check_header(file, path, error))
        return false;
    file->first_block = trace_file_next(file, 0);
    return true;
}

void trace_file_close(struct trace_file *file) {
    if (file->descriptor >= 0)
        close(file->descriptor);
    if (file->unpacker)
        ZSTD_freeDCtx(file->unpacker->context);
    free(file->unpacker);
    for (size_t i = 0; i < file->unit_files.count; i++)
        close(file->unit_files.items[i].descriptor);
    free(file->unit_files.items);
    unit_coder_close(file->coder);
    *file = (struct trace_file){.descriptor = -1, .header = file->header};
}

bool trace_peek_header(const char *path, struct trace_header *header) {
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return false;
    struct trace_file file;
    struct error ignored;
    bool is_trace =
        open_regular_file(&file, path, &ignored) && read_header(&file) && has_magic(&file);
    *header = file.header;
    trace_file_close(&file);
    return is_trace;
}

bool trace_is_trace_file(const char *path) {
    struct trace_header header;
    return trace_peek_header(path, &header);
}

// A reader takes `blocks_reused` > `blocks_saved` to mean that blocks were lost. Both counters
// rise. If `blocks_saved` were read first, `run` could save a block and the program reuse it
// between the two reads, and that would look like a loss. So `blocks_reused` is read first, by
// itself.
void trace_file_refresh(struct trace_file *file) {
    uint64_t reused;
    struct trace_header now;
    if (!file->unpacker &&
        read_at(file->descriptor, offsetof(struct trace_header, blocks_reused), &reused,
                sizeof reused) == sizeof reused &&
        read_at(file->descriptor, 0, &now, sizeof now) == sizeof now) {
        file->header.block_count = now.block_count;
        file->header.dropped_events = now.dropped_events;
        file->header.flags = now.flags;
        file->header.blocks_reused = reused;
        file->header.blocks_saved = now.blocks_saved;
        file->header.first_part = now.first_part;
        file->header.part_end = now.part_end;
    }
    struct stat status;
    if (fstat(file->descriptor, &status) == 0)
        file->size = (uint64_t)status.st_size;
}

void trace_file_refresh_ending(struct trace_file *file) {
    struct trace_file now = *file;
    if (read_header(&now) != sizeof now.header)
        return;
    file->header.ns_per_tick = now.header.ns_per_tick;
    file->header.ending = now.header.ending;
    memcpy(file->header.stop_reason, now.header.stop_reason, sizeof now.header.stop_reason);
}

static void read_text(const char *path, char *text, size_t size) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    text[descriptor < 0 ? 0 : read_at(descriptor, 0, text, size - 1)] = 0;
    if (descriptor >= 0)
        close(descriptor);
}

// The second field is a name in brackets, which may itself hold spaces.
static const char *stat_field(const char *stat, int number) {
    const char *space = strrchr(stat, ')');
    for (int field = STAT_NAME; space && field < number; field++)
        space = strchr(space + 1, ' ');
    return space ? space + 1 : "";
}

bool trace_file_has_writer(const struct trace_file *file) {
    const struct trace_header *header = &file->header;
    char text[MAX_STAT_SIZE];
    read_text("/proc/sys/kernel/random/boot_id", text, sizeof text);
    size_t size = strcspn(text, "\n");
    if (file->unpacker || header->version == TRACE_VERSION_COMPACT ||
        header->ending == TRACE_ENDING_EXEC || size == 0 ||
        strncmp(text, header->boot_id, size) != 0)
        return false;

    char path[sizeof "/proc/4294967295/stat"];
    snprintf(path, sizeof path, "/proc/%u/stat", header->pid);
    read_text(path, text, sizeof text);
    // A process whose first thread has exited shows as a zombie while the others run on.
    char state = *stat_field(text, STAT_STATE);
    return state && (state != 'Z' || strtol(stat_field(text, STAT_THREADS), NULL, DECIMAL) > 1) &&
           strtoull(stat_field(text, STAT_START), NULL, DECIMAL) == header->process_start;
}
