// A saved copy of some memory, which shares its unchanged pages with an earlier copy.
//
// Most of a large heap is old objects that nothing touches, so a row of checkpoints costs little
// more than the last of them.
#ifndef ARCTRACE_VIEWER_MODEL_IMAGE_H
#define ARCTRACE_VIEWER_MODEL_IMAGE_H

#include <stddef.h>

// All zeros is an empty one.
struct image {
    struct image_page **pages;
    size_t size;
};

struct image image_save(const void *bytes, size_t size, const struct image *earlier);
void image_restore(const struct image *image, void *bytes);
void image_release(struct image *image);
// What releasing it would free.
size_t image_own_bytes(const struct image *image);

#endif
