// The classes of Foundation whose insides are known: arrays, dictionaries, sets and pools, and its
// records of what to call back. They are read without sending them a message.
#ifndef ARCTRACE_SNAPSHOT_COLLECTIONS_H
#define ARCTRACE_SNAPSHOT_COLLECTIONS_H

#include "preload/record/classes.h"

enum known_kind {
    KNOWN_NOTHING,
    KNOWN_TIMER,
    KNOWN_PERFORMER, // of -performSelector:withObject:afterDelay:
    KNOWN_OBSERVER,  // that holds a notification's block
    KNOWN_OBJFW_TIMER,
    KNOWN_OBJFW_OBSERVER, // that holds a block, or an unretained observer
    KNOWN_FIRST_COLLECTION,
    KNOWN_ARRAY = KNOWN_FIRST_COLLECTION,
    KNOWN_SET,
    KNOWN_DICTIONARY,
    KNOWN_POOL,
    // These keep their storage in another object, which is in their first known ivar.
    KNOWN_FIRST_WRAPPER,
    KNOWN_OBJFW_ARRAY = KNOWN_FIRST_WRAPPER,
    KNOWN_OBJFW_SET,
    KNOWN_OBJFW_DICTIONARY,
};

struct known_layout {
    enum known_kind kind;
    size_t offsets[2]; // of the ivars that are read
    size_t size;       // of the known class; a subclass's ivars follow
};

struct known_layout known_layout_of(const struct class_info *info);

// Visits what a collection owns, and returns about how many bytes it takes to store that.
typedef void reference_visitor(enum trace_reference kind, uintptr_t place, uintptr_t target);
size_t collection_visit(struct peeker *peeker, uintptr_t object, const struct known_layout *layout,
                        reference_visitor *visit);

// Of enum trace_holder_flag. The whole object must be readable.
unsigned known_holder_flags(const void *object, const struct known_layout *layout);

#endif
