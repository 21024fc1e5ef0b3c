#include "viewer/trace/part_tail.h"

#include "viewer/trace/unit.h"

#include <unistd.h>

static bool next_in_part(struct part_tail *tail, struct trace_file *file, struct block *block) {
    size_t number = file->unit_files.count;
    for (struct trace_unit unit; number;) {
        uint64_t offset = tail->offset;
        enum unit_state state =
            unit_read(file->coder, file->unit_files.items[number - 1].descriptor, offset, &unit);
        if (state == UNIT_ABSENT)
            break;
        tail->offset += sizeof unit + unit.size;
        if (state == UNIT_SOUND && unit.block.type == TRACE_BLOCK_EVENTS) {
            *block = block_of_header(offset, &unit.block);
            block->unit_file = (uint16_t)number;
            return true;
        }
    }
    return false;
}

// A part is complete once the header names a later one. One that is gone leaves a hole.
bool part_tail_next(struct part_tail *tail, struct trace_file *file, const char *path,
                    struct block *block) {
    const struct trace_header *header = &file->header;
    while (!next_in_part(tail, file, block)) {
        if (tail->next_part < header->first_part)
            tail->next_part = header->first_part;
        if (tail->next_part >= header->part_end ||
            header->part_end - header->first_part > TRACE_MAX_PARTS ||
            file->unit_files.count > TRACE_MAX_PARTS)
            return false;
        if (trace_file_open_part(file, path, tail->next_part++))
            tail->offset = TRACE_HEADER_SIZE;
        if (!file->coder)
            file->coder = unit_coder_open(header->block_size);
    }
    return true;
}

void part_tail_close_earlier(struct trace_file *file) {
    struct unit_file *parts = file->unit_files.items;
    if (file->unit_files.count < 2)
        return;
    for (size_t i = 0; i + 1 < file->unit_files.count; i++)
        close(parts[i].descriptor);
    parts[0] = parts[file->unit_files.count - 1];
    file->unit_files.count = 1;
}
