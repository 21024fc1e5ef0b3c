#include "preload/os/written_pages.h"

#include "preload/os/compiler.h"
#include "preload/os/peek.h"
#include "preload/os/process_info.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { PAGES_AT_ONCE = 512 };

// Bits of an entry in /proc/self/pagemap. A page of a file becomes anonymous when it is written.
#define PAGE_IS_PRESENT (UINT64_C(1) << 63)
#define PAGE_IS_SWAPPED (UINT64_C(1) << 62)
#define PAGE_IS_OF_FILE (UINT64_C(1) << 61)

static int pagemap = -1;
static bool uses_swap;

static bool ask_pagemap(uintptr_t first, size_t count, unsigned char *is_written) {
    uint64_t entries[PAGES_AT_ONCE];
    size_t size = count * sizeof *entries;
    if (pagemap < 0 || pread(pagemap, entries, size,
                             (off_t)(first / PAGE_BYTES * sizeof *entries)) != (ssize_t)size)
        return false;
    for (size_t i = 0; i < count; i++)
        is_written[i] =
            entries[i] & (PAGE_IS_PRESENT | PAGE_IS_SWAPPED) && !(entries[i] & PAGE_IS_OF_FILE);
    return true;
}

// A page that is swapped out is not resident, and a resident one of a file may be past its end.
static void ask_residency(uintptr_t first, size_t count, unsigned char *is_written) {
    if (uses_swap || mincore((void *)first, count * PAGE_BYTES, is_written) != 0)
        memset(is_written, 1, count);
    for (size_t i = 0; i < count; i++)
        is_written[i] = is_written[i] & 1 && page_is_readable(first + i * PAGE_BYTES);
}

static void note_swap(const char *line) {
    if (strncmp(line, "VmSwap:", strlen("VmSwap:")) == 0)
        uses_swap = strtoul(line + strlen("VmSwap:"), NULL, 10) != 0;
}

// A sandbox may lack the file, or fill it with zeros, so it is tried on the page of this variable.
void written_pages_open(void) {
    pagemap = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
    unsigned char is_written = 0;
    if (ask_pagemap((uintptr_t)&pagemap, 1, &is_written) && is_written)
        return;
    written_pages_close();
    for_each_line("/proc/self/status", note_swap);
}

void written_pages_close(void) {
    if (pagemap >= 0)
        close(pagemap);
    pagemap = -1;
}

void for_each_written_page(uintptr_t start, uintptr_t end, page_visitor *visit, void *context) {
    unsigned char is_written[PAGES_AT_ONCE];
    for (uintptr_t first = start - start % PAGE_BYTES; first < end;
         first += PAGES_AT_ONCE * PAGE_BYTES) {
        size_t count = (end - first + PAGE_BYTES - 1) / PAGE_BYTES;
        count = count < PAGES_AT_ONCE ? count : PAGES_AT_ONCE;
        if (!ask_pagemap(first, count, is_written))
            ask_residency(first, count, is_written);
        for (size_t i = 0; i < count; i++) {
            if (is_written[i])
                visit(context, first + i * PAGE_BYTES);
        }
    }
}
