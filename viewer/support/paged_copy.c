#include "viewer/support/paged_copy.h"

#include "viewer/support/memory.h"

#include <string.h>

enum { SHARED_PAGE_SIZE = 4096 };

struct shared_page {
    size_t users; // the copies that have this page
    char bytes[];
};

static size_t page_count(const struct paged_copy *copy) {
    return (copy->size + SHARED_PAGE_SIZE - 1) / SHARED_PAGE_SIZE;
}

// The last page may be short. Returns 0 for a page past the end.
static size_t page_size(const struct paged_copy *copy, size_t index) {
    size_t start = index * SHARED_PAGE_SIZE;
    size_t left = copy->size > start ? copy->size - start : 0;
    return left < SHARED_PAGE_SIZE ? left : SHARED_PAGE_SIZE;
}

struct paged_copy paged_copy_save(const void *bytes, size_t size,
                                  const struct paged_copy *earlier) {
    struct paged_copy copy = {.size = size};
    copy.pages = xcalloc(page_count(&copy), sizeof(struct shared_page *));
    for (size_t i = 0; i < page_count(&copy); i++) {
        const char *from = (const char *)bytes + i * SHARED_PAGE_SIZE;
        size_t length = page_size(&copy, i);
        if (length == page_size(earlier, i) && !memcmp(from, earlier->pages[i]->bytes, length)) {
            copy.pages[i] = earlier->pages[i];
            copy.pages[i]->users++;
        } else {
            copy.pages[i] = xmalloc(sizeof(struct shared_page) + length);
            copy.pages[i]->users = 1;
            memcpy(copy.pages[i]->bytes, from, length);
        }
    }
    return copy;
}

void paged_copy_restore(const struct paged_copy *copy, void *bytes) {
    for (size_t i = 0; i < page_count(copy); i++)
        memcpy((char *)bytes + i * SHARED_PAGE_SIZE, copy->pages[i]->bytes, page_size(copy, i));
}

void paged_copy_release(struct paged_copy *copy) {
    for (size_t i = 0; i < page_count(copy); i++) {
        if (--copy->pages[i]->users == 0)
            free(copy->pages[i]);
    }
    free(copy->pages);
}

size_t paged_copy_own_bytes(const struct paged_copy *copy) {
    size_t bytes = page_count(copy) * sizeof(struct shared_page *);
    for (size_t i = 0; i < page_count(copy); i++)
        bytes += copy->pages[i]->users == 1 ? page_size(copy, i) : 0;
    return bytes;
}
