// Finds which of a program's installed libraries were shipped with it.
#ifndef ARCTRACE_VIEWER_SYMBOLS_PACKAGE_H
#define ARCTRACE_VIEWER_SYMBOLS_PACKAGE_H

#include <stdbool.h>
#include <stddef.h>

struct installed_file {
    const char *path;
    bool is_from_same_source; // the answer
};

// Asks dpkg's database, under `sysroot` if that is not "", which files were built from the same
// source package as the first. Without the database it marks none.
void package_find_siblings(const char *sysroot, struct installed_file *files, size_t count);

#endif
