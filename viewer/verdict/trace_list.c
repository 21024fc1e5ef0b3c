#include "viewer/verdict/trace_list.h"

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

static void add_once(struct trace_list *list, const char *path, const struct stat *status) {
    for (size_t i = 0; i < list->files.count; i++) {
        const struct trace_file *file = &list->files.items[i];
        if (file->device == status->st_dev && file->inode == status->st_ino)
            return;
    }
    ARRAY_PUSH(&list->files, (struct trace_file){xstrdup(path), status->st_dev, status->st_ino});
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
