// Reads source files, for the lines that are quoted.
#include "viewer/support/search.h"
#include "viewer/support/text.h"
#include "viewer/symbols/elf/sysroot.h"
#include "viewer/symbols/internal.h"

#include <sys/stat.h>

enum { MAX_SOURCE_SIZE = 32 << 20 };

static const char byte_order_mark[] = "\xef\xbb\xbf";

// A line ends with LF, CR LF or CR alone, as it does for a compiler.
static void split_lines(struct source_file *file, char *text, const char *end) {
    if (starts_with(text, byte_order_mark))
        text += strlen(byte_order_mark);
    while (text < end) {
        ARRAY_PUSH(&file->lines, (struct source_line){file->lines.count + 1, text});
        while (text < end && *text != '\n' && *text != '\r')
            text++;
        bool is_pair = text[0] == '\r' && text[1] == '\n';
        *text = 0;
        text += 1 + is_pair;
    }
}

static bool read_lines(struct symbols *symbols, struct source_file *file, const char *path) {
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size > MAX_SOURCE_SIZE)
        return false;
    FILE *in = fopen(path, "re");
    if (!in)
        return false;
    // split_lines() reads up to two bytes past the text.
    char *text = arena_alloc(&symbols->arena, (size_t)status.st_size + 2);
    split_lines(file, text, text + fread(text, 1, (size_t)status.st_size, in));
    fclose(in);
    return true;
}

static void load(struct symbols *symbols, struct source_file *file) {
    if (*symbols->sysroot) {
        char *path = sysroot_find(symbols->sysroot, file->path);
        bool is_found = read_lines(symbols, file, path);
        free(path);
        if (is_found)
            return;
    }
    if (read_lines(symbols, file, file->path) &&
        trace_is_older_than_file(symbols->trace, file->path))
        warning("%s has changed since the trace was made, so its lines may have moved", file->path);
}

struct source_file *symbols_source_file(struct symbols *symbols, const char *path) {
    struct source_file *file;
    HASH_FIND_STR(symbols->sources, path, file);
    if (!file) {
        file = arena_alloc(&symbols->arena, sizeof *file);
        file->path = symbols_intern(symbols, path);
        HASH_ADD_KEYPTR(hh, symbols->sources, file->path, strlen(file->path), file);
        if (!symbols->is_packed)
            load(symbols, file);
    }
    return file;
}

const char *symbols_source_line(struct symbols *symbols, const char *path, uint32_t line) {
    if (!path || !line)
        return NULL;
    const struct source_file *file = symbols_source_file(symbols, path);
    const struct source_line *lines = file->lines.items;
    size_t count = count_up_to(lines, file->lines.count, sizeof *lines, line);
    return count && lines[count - 1].number == line ? lines[count - 1].text : NULL;
}

void symbols_release_sources(struct symbols *symbols) {
    for (struct source_file *file = symbols->sources; file; file = file->hh.next)
        free(file->lines.items);
    HASH_CLEAR(hh, symbols->sources);
}
