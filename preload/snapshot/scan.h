// The search of memory that makes a snapshot. It only reads: no message is sent, no count changes,
// and no other thread runs.
//
// Every object is listed, with the words in it that lead to an object or to a block from malloc.
// Then come the blocks that objects lead to, and last the roots. Most of what roots lead to has
// nothing to do with objects, so of that only the blocks on a way to an object are listed.
#ifndef ARCTRACE_SNAPSHOT_SCAN_H
#define ARCTRACE_SNAPSHOT_SCAN_H

#include "format/file.h"
#include "preload/snapshot/collections.h"
#include "preload/snapshot/output.h"
#include "preload/snapshot/threads.h"
#include "preload/stacks/modules.h"
#include "preload/stacks/unwinder.h"

#include <ucontext.h>

// The stack of the thread that takes the snapshot.
struct own_stack {
    struct unwound_frame frames[TRACE_MAX_DEPTH]; // innermost first
    uint32_t ids[TRACE_MAX_DEPTH];                // of the stack that ends with each frame
    size_t count;
    const ucontext_t *interrupted; // if a signal brought the thread here
};

enum { MAX_DEAD_SUBJECTS = 8 };

struct scan_request {
    const struct running_thread *threads; // the calling one first
    size_t thread_count;                  // 0 if they are not known, and so neither are the roots
    const struct own_stack *stack;
    struct dead_subject {
        uintptr_t address;
        uint32_t class_id;
    } dead[MAX_DEAD_SUBJECTS]; // zombies to look for as well
    size_t dead_count;
    bool lists_all_dead; // references to any zombie are wanted, since a crash names none
    struct snapshot_output *output;
    void (*make_progress)(void); // called often; may be NULL
};

void scan_memory(const struct scan_request *request);

// The rest is shared by scan.c, objects.c, collections.c and roots.c.

// Takes any word, and writes a reference if it leads to an object or a block. One to a block is a
// TRACE_REFERENCE_WORD, unless it is from a root.
reference_visitor scan_word;
// The same for each word of a range. A word's place is `first_place` plus `step` times its offset,
// so with a `step` of 0 they all have one place.
void scan_range(struct address_range range, enum trace_reference kind, uintptr_t first_place,
                size_t step);
void scan_globals(const struct module *module);
// Keeps a block from malloc from being listed as plain memory, when its words are listed in another
// way.
void scan_skip_block(uintptr_t address);
// For each object, before the blocks and the roots are scanned.
void scan_note_object(uintptr_t address);

// objects.c: writes every object and association. Returns flags of enum trace_snapshot_flag.
unsigned scan_objects(const struct scan_request *request);
// roots.c: calls scan_word() for each root, and `end_group` after those of each thread or of none.
void scan_roots(const struct scan_request *request, void (*end_group)(uint64_t tid));

#endif
