// Sorted arrays of structures whose first member is a uint64_t key, such as an address.
#ifndef ARCTRACE_VIEWER_SUPPORT_SEARCH_H
#define ARCTRACE_VIEWER_SUPPORT_SEARCH_H

#include <stdint.h>
#include <stdlib.h>

static inline int compare_numbers(uint64_t a, uint64_t b) {
    return (a > b) - (a < b);
}

static inline int compare_keys(const void *left, const void *right) {
    return compare_numbers(*(const uint64_t *)left, *(const uint64_t *)right);
}

static inline void sort_by_key(void *items, size_t count, size_t size) {
    if (count)
        qsort(items, count, size, compare_keys);
}

// How many items have a key of at most `key`.
static inline size_t count_up_to(const void *items, size_t count, size_t size, uint64_t key) {
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (*(const uint64_t *)((const char *)items + middle * size) <= key)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

#endif
