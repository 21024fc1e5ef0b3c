#include "viewer/verdict/trace_list.h"

#include "viewer/trace/trace.h"

#include <errno.h>
#include <fnmatch.h>
#include <fts.h>
#include <string.h>
#include <sys/stat.h>

static int by_name(const FTSENT **a, const FTSENT **b) {
    return strverscmp((*a)->fts_name, (*b)->fts_name);
}

static bool is_trace_name(const char *name) {
    return fnmatch("*.arctrace", name, 0) == 0 || fnmatch("*.arctrace.zst", name, 0) == 0;
}

// Whether `copy` was packed from the same run as `file`, and can have no event that `file` lacks.
// A copy that was packed before the program ended covers no other.
static bool covers(const struct trace_file *file, const struct trace_file *copy) {
    return copy->is_packed && copy->pid == file->pid &&
           copy->started_unix_ns == file->started_unix_ns && (!file->is_packed || file->has_ended);
}

static void drop_copies(struct trace_list *list, const struct trace_file *of) {
    size_t kept = 0;
    for (size_t i = 0; i < list->files.count; i++) {
        if (covers(of, &list->files.items[i]))
            free(list->files.items[i].path);
        else
            list->files.items[kept++] = list->files.items[i];
    }
    list->files.count = kept;
}

static void add_once(struct trace_list *list, const char *path, const struct stat *status) {
    struct trace_file added = {.device = status->st_dev, .inode = status->st_ino};
    struct trace_header header;
    if (trace_peek_header(path, &header)) {
        added.pid = header.pid;
        added.started_unix_ns = header.started_unix_ns;
        added.is_packed = !header.boot_id[0]; // `pack` clears it
        added.has_ended = header.process_end != 0;
    }
    for (size_t i = 0; i < list->files.count; i++) {
        const struct trace_file *file = &list->files.items[i];
        if ((file->device == added.device && file->inode == added.inode) || covers(file, &added))
            return;
    }
    drop_copies(list, &added);
    added.path = xstrdup(path);
    ARRAY_PUSH(&list->files, added);
}

size_t trace_list_add(struct trace_list *list, const char *path) {
    char *roots[] = {(char *)path, NULL};
    FTS *walk = fts_open(roots, FTS_LOGICAL, by_name);
    if (!walk)
        die("%s: %s", path, strerror(errno));

    size_t count = 0;
    for (const FTSENT *entry; (entry = fts_read(walk));) {
        int type = entry->fts_info;
        if (type == FTS_DNR || type == FTS_NS || type == FTS_ERR)
            die("%s: %s", entry->fts_path, strerror(entry->fts_errno));
        bool is_folder = type == FTS_D || type == FTS_DP || type == FTS_DC;
        if (!is_folder && (entry->fts_level == FTS_ROOTLEVEL || is_trace_name(entry->fts_name))) {
            add_once(list, entry->fts_path, entry->fts_statp);
            count++;
        }
    }
    fts_close(walk);
    return count;
}

void trace_list_release(struct trace_list *list) {
    for (size_t i = 0; i < list->files.count; i++)
        free(list->files.items[i].path);
    free(list->files.items);
}
