#include "viewer/model/image.h"

#include "viewer/support/memory.h"

#include <string.h>

enum { IMAGE_PAGE_SIZE = 4096 };

struct image_page {
    size_t users;
    char bytes[];
};

static size_t page_count(const struct image *image) {
    return (image->size + IMAGE_PAGE_SIZE - 1) / IMAGE_PAGE_SIZE;
}

// 0 past the end.
static size_t page_size(const struct image *image, size_t index) {
    size_t start = index * IMAGE_PAGE_SIZE;
    size_t left = image->size > start ? image->size - start : 0;
    return left < IMAGE_PAGE_SIZE ? left : IMAGE_PAGE_SIZE;
}

struct image image_save(const void *bytes, size_t size, const struct image *earlier) {
    struct image image = {.size = size};
    image.pages = xcalloc(page_count(&image), sizeof(struct image_page *));
    for (size_t i = 0; i < page_count(&image); i++) {
        const char *from = (const char *)bytes + i * IMAGE_PAGE_SIZE;
        size_t length = page_size(&image, i);
        if (length == page_size(earlier, i) && !memcmp(from, earlier->pages[i]->bytes, length)) {
            image.pages[i] = earlier->pages[i];
            image.pages[i]->users++;
        } else {
            image.pages[i] = xmalloc(sizeof(struct image_page) + length);
            image.pages[i]->users = 1;
            memcpy(image.pages[i]->bytes, from, length);
        }
    }
    return image;
}

void image_restore(const struct image *image, void *bytes) {
    for (size_t i = 0; i < page_count(image); i++)
        memcpy((char *)bytes + i * IMAGE_PAGE_SIZE, image->pages[i]->bytes, page_size(image, i));
}

void image_release(struct image *image) {
    for (size_t i = 0; i < page_count(image); i++) {
        if (--image->pages[i]->users == 0)
            free(image->pages[i]);
    }
    free(image->pages);
}

size_t image_own_bytes(const struct image *image) {
    size_t bytes = page_count(image) * sizeof(struct image_page *);
    for (size_t i = 0; i < page_count(image); i++)
        bytes += image->pages[i]->users == 1 ? page_size(image, i) : 0;
    return bytes;
}
