// What the analyses need to know of a stack: where the program's own code stood, and what it had
// called on the way to the event. For a retain with this stack, outermost first:
//
//   main                                       an *activation* of the program's own code
//   -[Kennel addDogs:] at Kennel.m:20          another, and the *site*
//   -[NSMutableArray addObjectsFromArray:]     the *callee*
//   -[GSMutableArray addObject:]               the *inner method*
//   -[NSObject retain]                         passed over, since it only counts
//
// A trace has no calls or returns, so an activation is a function together with the chain of calls
// that led to it. The rounds of a loop look alike. Inlined functions count as if they were called,
// so that optimised code reads as it was written.
#ifndef ARCTRACE_VIEWER_ANALYSIS_PAIRING_STACK_INFO_H
#define ARCTRACE_VIEWER_ANALYSIS_PAIRING_STACK_INFO_H

#include "viewer/analysis/pairing/naming.h"
#include "viewer/symbols/symbols.h"
#include "viewer/trace/ancestry.h"

// Activations form a tree, and equal ones are equal pointers. The tree's root stands for everything
// outside the program's code.
struct activation {
    const struct activation *caller; // NULL for the root
    const struct location *call;     // in the caller; NULL if that is the root
    const char *function;
    struct naming naming;
    uint32_t class_id; // whose method it is, or 0
    uint32_t depth;    // 0 for the root
};

// The depth of main, or of any other function that no code of the program's has called.
enum { MAIN_DEPTH = 1 };

struct stack_info {
    const struct activation *activation; // the innermost; the root if the program has no part
    const struct location *site;         // in that activation; NULL for the root
    // The innermost function whose name promises an owned result, but whose code does not return
    // this event's object; or NULL. The reference cannot have passed to a caller beyond it.
    const struct activation *last_receiver;

    // The outermost and the innermost method between the site and the event. Each is a library's
    // method, a synthesized one or a block's helper. Both are NULL if the site itself did the
    // retain or the release.
    const struct location *callee;
    const struct location *inner_method;
    uint32_t library_depth; // how many such methods there are
    enum family callee_family;
    uint32_t callee_class;
    uint32_t inner_class;
    // The class of the library method to which the inner method returned the object, by the naming
    // rule; or 0.
    uint32_t receiver_class;
    // If the site only runs an event loop, the library's method that says what was going on.
    // Otherwise NULL.
    const struct location *library_context;
    bool inner_returns_owned; // and so does each method from there to the callee
    bool inner_is_block_helper;
    bool callee_is_factory; // it is a class method
    // The site called a library's C function that returns nothing owned, such as NSMapInsert. So
    // what the event makes or retains is the library's.
    bool is_for_library;

    bool is_in_cxx_library; // an inner frame is the C++ library's, or was made by the compiler
    bool is_in_pool_class;  // the event is within a method of NSAutoreleasePool
    bool is_arc;            // the site calls objc_release, which the compiler put there
    bool sets_property;     // the event is within objc_setProperty
    bool gets_property;     // the event is within objc_getProperty
    bool makes_method;      // the event is within imp_implementationWithBlock
    bool removes_method;    // the event is within imp_removeBlock
    bool copies_block;      // the event is within _Block_copy
    bool is_in_initialize;  // the runtime is sending +initialize, whose frame a tail call has taken
    bool begins_in_main;    // the outermost activation is main, whether or not it has that name
};

// What all the analyses of one trace share: its symbols, the info of each stack, and its journal.
struct analyzer;

struct analyzer *analyzer_open(struct symbols *symbols);
void analyzer_close(struct analyzer *analyzer);
struct symbols *analyzer_symbols(const struct analyzer *analyzer);
// A journal of the whole trace, by which biographies may be read without another pass; or NULL.
struct journal;
void analyzer_adopt_journal(struct analyzer *analyzer, struct journal *journal);
const struct journal *analyzer_journal(const struct analyzer *analyzer);

// Whether any stack is within imp_implementationWithBlock. Stacks outlast the ring's events.
bool analyzer_has_method_blocks(struct analyzer *analyzer);

// Quick after the first call. The result lives until analyzer_close().
const struct stack_info *stack_info_of(struct analyzer *analyzer, uint32_t stack);

// The method to name for what a library did by itself. It is the innermost outside Foundation that
// does more than count, or failing that Foundation's outermost. NULL for no stack.
const struct location *responsible_library_method(struct symbols *symbols, uint32_t stack);

// Whether `inner` is `outer`, or was called from it at any depth.
bool activation_within(const struct activation *inner, const struct activation *outer);
// The innermost activation that both are within.
const struct activation *activation_shared(const struct activation *a, const struct activation *b);
// Where `outer` stood at the event: the site, or the call that led to it. NULL if the event is not
// within `outer`.
const struct location *site_in_activation(const struct stack_info *stack_info,
                                          const struct activation *outer);

#endif
