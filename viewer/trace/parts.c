// Finds the files in which `arctrace run` has put a trace's earlier blocks.
#include "viewer/trace/file.h"
#include "viewer/trace/unit.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

char *trace_part_path(const char *path, uint32_t number) {
    return xasprintf("%s" TRACE_PART_SUFFIX "%u", path, number);
}

// Keeps the descriptor if it is that of a part of this trace, and otherwise closes it.
static bool add_part(struct trace_file *file, int descriptor) {
    struct stat status;
    struct trace_header header;
    if (descriptor < 0)
        return false;
    if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode) ||
        read_at(descriptor, 0, &header, sizeof header) != sizeof header ||
        header.pid != file->header.pid || header.started_unix_ns != file->header.started_unix_ns) {
        close(descriptor);
        return false;
    }
    ARRAY_PUSH(&file->unit_files, (struct unit_file){descriptor, (uint64_t)status.st_size});
    return true;
}

bool trace_file_open_part(struct trace_file *file, const char *path, uint32_t number) {
    char *real_path = realpath(path, NULL);
    if (!real_path)
        return false;
    char *name = trace_part_path(real_path, number);
    bool is_found = add_part(file, open(name, O_RDONLY | O_CLOEXEC | O_NONBLOCK));
    free(name);
    free(real_path);
    return is_found;
}

// `run` may be joining the parts, by appending each to the oldest and then deleting it. So the
// newest is opened first: whatever is gone by then is found in the oldest.
static bool open_parts(struct trace_file *file, const char *path) {
    const struct trace_header *header = &file->header;
    // If the ring has lost blocks that no part has, the trace starts with what the ring still has.
    if (header->first_part >= header->part_end || header->blocks_reused > header->blocks_saved)
        return true;
    bool is_found = false;
    if (header->part_end - header->first_part <= TRACE_MAX_PARTS) {
        for (uint32_t number = header->part_end; number-- > header->first_part;)
            is_found = trace_file_open_part(file, path, number);
    }
    return is_found;
}

bool trace_file_open_units(struct trace_file *file, const char *path) {
    bool is_found = file->unpacker || open_parts(file, path);
    if (file->header.version == TRACE_VERSION_COMPACT) {
        ARRAY_PUSH(&file->unit_files, (struct unit_file){file->descriptor, file->size});
        file->descriptor = -1;
    }
    if (file->unit_files.count)
        file->coder = unit_coder_open(file->header.block_size);
    return is_found;
}
