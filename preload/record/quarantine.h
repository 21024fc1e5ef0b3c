// Keeps the memory of dead objects from being reused for a while, so that a late use is caught.
//
// Each lane gathers its dead in a batch of its own, with no lock. Full batches queue up under the
// recorder's lock, and the oldest are freed when all the queues together pass ARCTRACE_QUARANTINE.
#ifndef ARCTRACE_RECORD_QUARANTINE_H
#define ARCTRACE_RECORD_QUARANTINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct class_info;

struct zombie {
    void *object;
    uint32_t class_number;  // see class_by_number()
    uint32_t release_stack; // of the release that killed it
};

struct zombie_queue {
    struct zombie_batch *filling;
    struct zombie_batch *oldest;
    struct zombie_batch *newest;
    size_t bytes;
};

// Takes over an object that the adapter has made a zombie, just after record_free() on the same
// thread. The adapter's free_zombie() gets it back, perhaps at once. No object lock may be held.
void quarantine_add(void *object, size_t size);

// A slow search, for reporting an error.
bool quarantine_find(const void *object, struct zombie *found);

// In the child of a fork, where the parent's stack ids mean nothing.
void quarantine_reset_in_child(void);

#endif
