// References that the runtime owns, and gives up with no release if the program frees the object
// regardless. An exception owns its object in this way, because code without ARC may do this:
//
//   @catch (Error *error) { [error dealloc]; }
//
// and a release at the end of the @catch would then touch freed memory.
#ifndef ARCRT_MEMORY_REVOCABLE_H
#define ARCRT_MEMORY_REVOCABLE_H

#include "threads/fork.h"

#include <objc/objc-types.h>

// A link in the list of all such references. One lock guards the list and both members.
struct revocable {
    id object; // nil once revoked
    struct revocable *next;
};

// Takes over a reference to `object` that the caller owns.
void revocable_begin(struct revocable *reference, id object);

// Gives the reference back to the caller, who releases it. Returns nil if it was revoked.
id revocable_end(struct revocable *reference);

// For an object that is being freed without a last release.
void revoke_references_to(id object);

void revocable_at_fork(enum fork_phase phase);

#endif
