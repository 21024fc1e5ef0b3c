#include "viewer/symbols/package.h"

#include "viewer/support/memory.h"
#include "viewer/support/text.h"
#include "viewer/symbols/elf/sysroot.h"

#include <glob.h>
#include <string.h>

#define DATABASE "/var/lib/dpkg"

// /lib is often a link to /usr/lib, and the loader may have used either name.
static const char *without_usr(const char *path) {
    return starts_with(path, "/usr/") ? path + strlen("/usr") : path;
}

static bool next_line(FILE *in, char **line, size_t *capacity) {
    if (!in || getline(line, capacity, in) < 0)
        return false;
    (*line)[strcspn(*line, "\n")] = '\0';
    return true;
}

// A list is named PACKAGE.list or PACKAGE:ARCHITECTURE.list, and has a path on each line.
static void search_list(const char *list, const struct installed_file *files, size_t count,
                        char **packages) {
    FILE *in = fopen(list, "re");
    char *line = NULL;
    size_t capacity = 0;
    while (next_line(in, &line, &capacity)) {
        for (size_t i = 0; i < count; i++) {
            if (packages[i] || strcmp(without_usr(line), without_usr(files[i].path)) != 0)
                continue;
            const char *name = path_basename(list);
            packages[i] = xstrndup(name, strlen(name) - strlen(".list"));
            packages[i][strcspn(packages[i], ":")] = '\0';
        }
    }
    free(line);
    if (in)
        fclose(in);
}

// A package whose entry has no "Source:" line is its own source.
static void find_sources(const char *status, char *const *packages, size_t count, char **sources) {
    FILE *in = fopen(status, "re");
    char *package = NULL;
    char *line = NULL;
    size_t capacity = 0;
    while (next_line(in, &line, &capacity)) {
        if (starts_with(line, "Package: ")) {
            free(package);
            package = xstrdup(line + strlen("Package: "));
        }
        for (size_t i = 0; package && starts_with(line, "Source: ") && i < count; i++) {
            const char *name = line + strlen("Source: ");
            if (packages[i] && !sources[i] && strcmp(packages[i], package) == 0)
                sources[i] = xstrndup(name, strcspn(name, " "));
        }
    }
    free(package);
    free(line);
    if (in)
        fclose(in);
}

void package_find_siblings(const char *sysroot, struct installed_file *files, size_t count) {
    char **packages = xcalloc(count, sizeof *packages);
    char **sources = xcalloc(count, sizeof *sources);
    char *pattern = sysroot_find(sysroot, DATABASE "/info/*.list");
    glob_t lists = {0};
    glob(pattern, GLOB_NOSORT, NULL, &lists);
    for (size_t i = 0; i < lists.gl_pathc; i++)
        search_list(lists.gl_pathv[i], files, count, packages);
    char *status = sysroot_find(sysroot, DATABASE "/status");
    find_sources(status, packages, count, sources);

    const char *wanted = sources[0] ? sources[0] : packages[0];
    for (size_t i = 0; i < count; i++) {
        const char *source = sources[i] ? sources[i] : packages[i];
        files[i].is_from_same_source = wanted && source && strcmp(wanted, source) == 0;
    }
    for (size_t i = 0; i < count; i++) {
        free(packages[i]);
        free(sources[i]);
    }
    globfree(&lists);
    free(status);
    free(pattern);
    free(sources);
    free(packages);
}
