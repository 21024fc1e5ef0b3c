// Backtraces as pairing sees them: which activation of the program's own code an event came from,
// and what acted for it there.
//
// A trace has no calls or returns, so an activation is a function together with the chain of calls
// that led to it. The rounds of a loop look alike. Inlined functions count as if they were called,
// so that optimised code reads as it was written.
#ifndef ARCTRACE_VIEWER_ANALYSIS_PAIRING_STACK_INFO_H
#define ARCTRACE_VIEWER_ANALYSIS_PAIRING_STACK_INFO_H

#include "viewer/analysis/pairing/naming.h"
#include "viewer/symbols/symbols.h"
#include "viewer/trace/ancestry.h"

// Equal activations are equal pointers. The root stands for everything outside the program's code.
struct activation {
    const struct activation *caller; // NULL for the root
    const struct location *call;     // in the caller; NULL if that is the root
    const char *function;
    struct naming naming;
    uint32_t class_id; // whose method it is, or 0
    uint32_t depth;
};

struct stack_info {
    const struct activation *activation;
    const struct location *site; // in that activation; NULL for the root
    // The innermost function whose name promises an owned result, but whose code does not return
    // this event's object; or NULL.
    const struct activation *last_receiver;
    // The method or block helper that the site called, and the innermost one on the way to the
    // event: a library's, or a synthesized one. Both are NULL if the site itself did the counting.
    const struct location *callee;
    const struct location *inner_method;
    // If the site only runs an event loop, the innermost method of a library that says what was
    // going on. Otherwise NULL.
    const struct location *library_context;
    enum family callee_family;
    uint32_t callee_class;
    uint32_t inner_class;
    // Of the library method to which the agent returned the object, by the naming rule; or 0.
    uint32_t receiver_class;
    bool inner_returns_owned; // so far as the stack has been read
    uint32_t library_depth;   // the methods from the callee to the agent
    bool inner_is_block_helper;
    // Some library function on the way from the site returns nothing owned, so that what the event
    // makes or retains is the library's.
    bool is_for_library;
    bool is_in_cxx_library; // an inner frame is the C++ library's, or was made by the compiler
    bool is_in_pool_class;  // the event is within a method of NSAutoreleasePool
    bool callee_is_factory; // a class method
    bool is_arc;            // the site calls objc_release, which the compiler put there
    bool sets_property;     // the event is within objc_setProperty
    bool gets_property;     // the event is within objc_getProperty
    bool makes_method;      // the event is within imp_implementationWithBlock
    bool is_in_initialize;  // the runtime is sending +initialize, whose frame a tail call has taken
    bool begins_in_main;    // the outermost activation is main, whether or not it has that name
    bool copies_block;      // the event is within _Block_copy
};

struct analyzer;

struct analyzer *analyzer_open(struct symbols *symbols);
void analyzer_close(struct analyzer *analyzer);
struct symbols *analyzer_symbols(const struct analyzer *analyzer);
// A journal of the whole trace, by which biographies may be read without another pass; or NULL.
struct journal;
void analyzer_adopt_journal(struct analyzer *analyzer, struct journal *journal);
const struct journal *analyzer_journal(const struct analyzer *analyzer);

// Quick after the first call. The result lives until analyzer_close().
const struct stack_info *stack_info_of(struct analyzer *analyzer, uint32_t stack);

// The innermost method outside Foundation that does more than count, or failing that the outermost
// of Foundation's below the program's code. NULL for no stack.
const struct location *responsible_library_method(struct symbols *symbols, uint32_t stack);

// Whether `inner` is `outer`, or was called from it at any depth.
bool activation_within(const struct activation *inner, const struct activation *outer);
// The innermost activation that both are within.
const struct activation *activation_shared(const struct activation *a, const struct activation *b);
// Where `outer` stood at the event: its site, or the call that led there. NULL if not within it.
const struct location *site_in_activation(const struct stack_info *stack_info,
                                          const struct activation *outer);

#endif
