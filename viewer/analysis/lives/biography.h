// A *biography* is what one object's own events say: how it was made, who holds it, and what killed
// it.
//
// That is too dear to keep for every object, so it is read in a pass of its own, for a chosen few.
#ifndef ARCTRACE_VIEWER_ANALYSIS_LIVES_BIOGRAPHY_H
#define ARCTRACE_VIEWER_ANALYSIS_LIVES_BIOGRAPHY_H

#include "viewer/analysis/pairing/ledger.h"

enum death_cause {
    DEATH_NONE, // it lives, or its last release is not in the trace
    DEATH_BY_RELEASE,
    DEATH_BY_POOL,
    DEATH_BY_OWNER_DEALLOC,
    DEATH_BY_OWNER_IVARS, // the owner's .cxx_destruct
    DEATH_BY_HOST,        // the removal of a dying host's associations
    DEATH_BY_DIRECT_DEALLOC,
};

// An object that was freed without releasing this one, although an ivar of its, compiled without
// ARC, pointed to it.
struct freed_holder {
    struct object object;     // just before it was freed
    uint64_t offset;          // of the ivar
    struct operation freeing; // its last release
};

// The operations of one kind, stack and thread.
struct repeated_operation {
    struct operation first;
    uint64_t count;
};

enum { RECENT_OWNERS = 8, MOST_FREED_HOLDERS = 8 };

// Start from {.id = ID, .until = NUMBER}. The first four members are the request, and the rest the
// answer.
struct biography {
    uint64_t id;
    uint64_t until;           // the last event to read
    bool pairs_only_teardown; // the ledger leaves out all up to the last release
    bool keeps_operations;    // `operations` is filled in

    uint64_t event_count; // 0 if there is no such object
    struct object object; // after its latest event
    bool is_whole;        // see model_knows_whole_life()
    struct operation birth;
    struct operation death;       // the event that began its teardown
    struct operation autorelease; // the one whose pool killed it, or else the latest
    struct operation expected_freed;
    struct operation assign_association;         // the latest
    ARRAY(struct repeated_operation) operations; // up to a limit
    const struct stack_info *latest;             // of its latest event
    struct ledger ledger; // once settled, its `refs` are who holds the object

    ARRAY(struct freed_holder) freed_holders; // the latest few
    uint64_t recent_owners[RECENT_OWNERS];    // the ids of dying objects that released it; a ring
    size_t next_owner;
};

// How many to read in one pass, for a caller that has more.
enum { BIOGRAPHY_BATCH = 1 << 14 };

// Reads and settles them all in one pass. They may come in any order, and may share an id.
void biographies_read(struct analyzer *analyzer, struct biography *biographies, size_t count);
void biography_release(struct biography *biography);

// For a caller that makes its own pass: takes each of the object's steps. Returns as ledger_enter()
// does.
bool biography_follow(struct biography *biography, const struct model *model,
                      const struct step *step, const struct operation *operation,
                      struct counted_ref *paired);
// Ends such a pass.
void biography_close(struct biography *biography, const struct model *model);

enum death_cause biography_death_cause(const struct biography *biography);
// "release", "pool", "owner-dealloc" and so on.
const char *death_cause_name(enum death_cause cause);

#endif
