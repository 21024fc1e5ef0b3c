// A read-only copy of a block of memory, cut into pages. A page that has not changed since an
// earlier copy is shared with that copy.
//
// The model's checkpoints are made of these. Most of a large heap is old objects that nothing
// touches, so many checkpoints cost little more than the last of them.
#ifndef ARCTRACE_VIEWER_SUPPORT_PAGED_COPY_H
#define ARCTRACE_VIEWER_SUPPORT_PAGED_COPY_H

#include <stddef.h>

// All zeros is an empty one.
struct paged_copy {
    struct shared_page **pages;
    size_t size;
};

struct paged_copy paged_copy_save(const void *bytes, size_t size, const struct paged_copy *earlier);
void paged_copy_restore(const struct paged_copy *copy, void *bytes);
void paged_copy_release(struct paged_copy *copy);
// What releasing it would free.
size_t paged_copy_own_bytes(const struct paged_copy *copy);

#endif
