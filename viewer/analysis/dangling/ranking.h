// Ranks the stores in the machine code that could have put an object in a variable. A store makes
// no event, so there is no knowing which one ran. But the stacks of the object's events show how
// *near* it came to each.
#ifndef ARCTRACE_VIEWER_ANALYSIS_DANGLING_RANKING_H
#define ARCTRACE_VIEWER_ANALYSIS_DANGLING_RANKING_H

#include "viewer/analysis/lives/biography.h"
#include "viewer/symbols/code/stores.h"

// Farthest first. A function *handled* the object if it is on the stack of one of its events.
enum nearness {
    NEAR_NEVER, // it stores some other object
    NEAR_UNKNOWN,
    NEAR_CALLER,      // a function that handled the object calls the store's
    NEAR_FUNCTION,    // the store's function handled the object
    NEAR_SAME_OBJECT, // it stores the result of a call that handled it, or a receiver of its class
};

enum { MOST_RANKED = 4 };

// The nearest few, nearest first.
struct ranking {
    const struct code_site *sites[MOST_RANKED];
    enum nearness nearness[MOST_RANKED];
    size_t count;
};

// Leaves out the sites that have one of these flags. The biography was read with
// `keeps_operations`.
struct ranking rank_sites(struct symbols *symbols, const struct biography *biography,
                          struct code_sites sites, uint32_t unwanted_flags);

// How many references to this very object were made by those of the stores that retain.
uint64_t count_retained_stores(struct symbols *symbols, const struct biography *biography,
                               struct code_sites stores);
// Whether the call whose result is stored left the object with one more reference, as a C function
// that returns it owned does.
bool may_be_given_reference(struct symbols *symbols, const struct biography *biography,
                            const struct code_site *store);

#endif
