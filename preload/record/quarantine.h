// Keeps the memory of dead objects from being reused for a while, so that a late use is caught.
// Such an object is a zombie: the adapter has given it a class that reports every message.
//
// Each lane gathers its zombies in a batch of its own, with no lock. A full batch joins the lane's
// queue, under the recorder's lock. When all the queues together pass ARCTRACE_QUARANTINE, the
// oldest batch of one of them is freed. A batch that is not yet full is neither counted nor freed.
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

// One lane's. All four are changed under the recorder's lock, and `filling` only by the lane's
// thread, which may therefore read it with no lock.
struct zombie_queue {
    struct zombie_batch *filling;
    struct zombie_batch *oldest;
    struct zombie_batch *newest;
    size_t bytes; // of the full batches
};

// Takes over an object that the adapter has made a zombie, just after record_free() on the same
// thread. The adapter's free_zombie() gets it back: at once if record_free() did not want it or the
// recording has stopped, and otherwise when its batch is freed. No object may be locked.
//
// Like the free() that it stands in for, it is not reentrant: a signal handler must not call it
// while its thread is inside it.
void quarantine_add(void *object, size_t size);

// A slow search, for reporting an error.
bool quarantine_find(const void *object, struct zombie *found);

// In the child of a fork, where the parent's stack ids mean nothing.
void quarantine_reset_in_child(void);

#endif
