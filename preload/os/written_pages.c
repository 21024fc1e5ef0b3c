#include "preload/os/written_pages.h"

#include "format/numbers.h"
#include "preload/os/memory.h"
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
static bool trusts_residency;

static bool ask_pagemap(uintptr_t first, size_t count, unsigned char *is_written) {
    uint64_t entries[PAGES_AT_ONCE];
    size_t size = count * sizeof *entries;
    if (pagemap < 0 || pread(pagemap, entries, size,
                             (off_t)(first / page_bytes() * sizeof *entries)) != (ssize_t)size)
        return false;
    for (size_t i = 0; i < count; i++)
        is_written[i] =
            entries[i] & (PAGE_IS_PRESENT | PAGE_IS_SWAPPED) && !(entries[i] & PAGE_IS_OF_FILE);
    return true;
}

// The fallback where there is no pagemap: a page that is in memory may have been written. That
// misses a page that is swapped out, so it is trusted only if none is. A page of a file may be in
// memory and yet past the file's end, so each is tested.
static void ask_residency(uintptr_t first, size_t count, unsigned char *is_written) {
    if (!trusts_residency || mincore((void *)first, count * page_bytes(), is_written) != 0)
        memset(is_written, 1, count);
    for (size_t i = 0; i < count; i++)
        is_written[i] = is_written[i] & 1 && page_is_readable(first + i * page_bytes());
}

static void note_swap(const char *line) {
    if (strncmp(line, "VmSwap:", strlen("VmSwap:")) == 0 &&
        strtoul(line + strlen("VmSwap:"), NULL, DECIMAL) != 0)
        trusts_residency = false;
}

// Whether mincore() gives one entry for a page. An emulator that imitates 64 KB pages passes on its
// host's answer, which has one for every 4 KB.
static bool residency_is_by_page(void) {
    enum { UNANSWERED = 0xfe };
    unsigned char entries[MAX_PAGE_BYTES / MIN_PAGE_BYTES] = {[1] = UNANSWERED};
    uintptr_t page = (uintptr_t)&pagemap - (uintptr_t)&pagemap % page_bytes();
    return mincore((void *)page, page_bytes(), entries) == 0 && entries[1] == UNANSWERED;
}

// A sandbox may lack the file, or fill it with zeros, so it is tried on the page of this variable.
void written_pages_open(void) {
    pagemap = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
    unsigned char is_written = 0;
    if (ask_pagemap((uintptr_t)&pagemap, 1, &is_written) && is_written)
        return;
    written_pages_close();
    trusts_residency = residency_is_by_page();
    for_each_line("/proc/self/status", note_swap);
}

void written_pages_close(void) {
    if (pagemap >= 0)
        close(pagemap);
    pagemap = -1;
}

void for_each_written_page(uintptr_t start, uintptr_t end, page_visitor *visit, void *context) {
    unsigned char is_written[PAGES_AT_ONCE];
    const size_t size = page_bytes();
    start -= start % MIN_PAGE_BYTES;
    for (uintptr_t first = start - start % size; first < end; first += PAGES_AT_ONCE * size) {
        size_t count = (end - first + size - 1) / size;
        count = count < PAGES_AT_ONCE ? count : PAGES_AT_ONCE;
        if (!ask_pagemap(first, count, is_written))
            ask_residency(first, count, is_written);
        for (size_t i = 0; i < count; i++) {
            uintptr_t page = first + i * size;
            for (uintptr_t piece = page > start ? page : start;
                 is_written[i] && piece < page + size && piece < end; piece += MIN_PAGE_BYTES)
                visit(context, piece);
        }
    }
}
