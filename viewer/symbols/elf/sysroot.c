#include "viewer/symbols/elf/sysroot.h"

#include "viewer/support/memory.h"
#include "viewer/support/text.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>

enum { MOST_LINKS = 40 }; // as in Linux

const char *sysroot_strip(const char *sysroot, const char *path) {
    size_t length = strlen(sysroot);
    return starts_with(path, sysroot) && path[length] == '/' ? path + length : path;
}

// Frees `*text`, which the new text may have been made from.
static void replace(char **text, char *new_text) {
    free(*text);
    *text = new_text;
}

char *sysroot_find(const char *sysroot, const char *path) {
    if (!*sysroot)
        return xstrdup(path);
    size_t root_length = strlen(sysroot);
    char *found = xstrdup(sysroot);
    char *rest = xstrdup(sysroot_strip(sysroot, path));
    char target[PATH_MAX];
    int links = 0;
    for (const char *name = rest; *(name += strspn(name, "/"));) {
        int length = (int)strcspn(name, "/");
        size_t folder_length = strlen(found);
        replace(&found, xasprintf("%s/%.*s", found, length, name));
        name += length;
        const char *added = found + folder_length;
        ssize_t size = readlink(found, target, sizeof target);
        if (strcmp(added, "/.") == 0 || strcmp(added, "/..") == 0) {
            bool goes_up = strcmp(added, "/..") == 0 && folder_length > root_length;
            found[folder_length] = '\0';
            if (goes_up)
                *strrchr(found, '/') = '\0';
        } else if (size > 0 && links++ == MOST_LINKS) {
            found[root_length] = '\0'; // a loop leads to no file
            break;
        } else if (size > 0) {
            found[target[0] == '/' ? root_length : folder_length] = '\0';
            replace(&rest, xasprintf("%.*s%s", (int)size, target, name));
            name = rest;
        }
    }
    free(rest);
    return found;
}
