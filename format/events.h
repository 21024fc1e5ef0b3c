// What an event is. event_codec.h says how it is stored.
#ifndef ARCTRACE_FORMAT_EVENTS_H
#define ARCTRACE_FORMAT_EVENTS_H

#include <stdbool.h>
#include <stdint.h>

// Beside each kind: its fields. Only ALLOC (to 1), RETAIN, RELEASE and DEALLOC_RETURN change a
// count. Where a kind stores or loads a value, the event's object is that value; one that is not
// nil but has no events (it is never counted, or its class is filtered out) is in VALUE instead.
//
// The DETAIL of a RETAIN or a RELEASE names the collection that made it, if that is known: it is
// the zigzag difference from the object's address to the collection's.
enum trace_kind {
    TRACE_ALLOC = 1,      // SIZE; for a block, DETAIL: the frame id of its function
    TRACE_FREE,           // SIZE
    TRACE_RETAIN,         // VARIABLE that now holds it, or HOST of the association; DETAIL below
    TRACE_RELEASE,        // VARIABLE that held it, or HOST of the association; likewise
    TRACE_AUTORELEASE,    //
    TRACE_RETURN_HANDOFF, // the innermost frame outside the runtime takes over the reference
    TRACE_POOL_PUSH,      // VALUE: the token, which a later pool may have too
    TRACE_POOL_POP,       // VALUE: the token, or 0 for all at thread exit. Pops inner pools too
    TRACE_WEAK_STORE,     // VARIABLE, OLD_VALUE, DETAIL: enum trace_weak_store, SOURCE
    TRACE_WEAK_LOAD,      // VARIABLE; follows the RETAIN of a load that succeeds
    TRACE_WEAK_CLEAR,     // VARIABLE
    TRACE_ASSOCIATE,      // HOST, KEY, OLD_VALUE, DETAIL: the policy; follows the value's RETAIN
    TRACE_DEALLOC,        // DETAIL: the id of the class whose method runs
    TRACE_CXX_DESTRUCT,   // DETAIL: likewise
    TRACE_REMOVE_ASSOCIATIONS,
    TRACE_CLEAR_DEALLOCATING,
    TRACE_SIDE_TABLE,   // DETAIL: enum trace_side_table; SIZE: the counts moved
    TRACE_DEAD_MESSAGE, // DETAIL: the selector's string id; VARIABLE or HOST as for a RELEASE
    TRACE_FAULT,        // DETAIL: enum trace_fault
    TRACE_STRONG_STORE, // VARIABLE was given a value by the runtime with no RETAIN, as by a copy
    TRACE_MARK,         // DETAIL: the name's string id
    TRACE_PAUSE,        // anything may happen unseen, on any thread, until the RESUME
    TRACE_RESUME,
    TRACE_THROW,        // VALUE: the return address in the frame that will catch the exception
    TRACE_EXPECT_FREED, // the program gave the object to arctrace_expect_freed()
    // VALUE: a block on a stack. DETAIL: enum trace_stack_block. KEY: the number of the retain.
    // VARIABLE or HOST as for a RETAIN.
    TRACE_STACK_BLOCK,
    // The -dealloc that a last release sent has returned, and did not free the object. It is alive
    // again with this count; or the count is 0, and a second -dealloc has freed it.
    TRACE_DEALLOC_RETURN,

    // Bookkeeping: these have no backtrace, and are neither counted nor shown as events.
    TRACE_FIRST_CONTROL = 28,
    TRACE_THREAD = TRACE_FIRST_CONTROL, // DETAIL: the thread of the lane's next events
    TRACE_POOL_DRAINED,                 // the thread's innermost POOL_POP is over
    TRACE_THREAD_EXIT,                  // thread-local destructors may still follow
    // HOST is about to be freed. Its manual ivar at the offset DETAIL pointed to VALUE when its
    // teardown began, and that is still alive.
    TRACE_IVAR_LEFT,

    TRACE_KIND_LIMIT = 32,
};

enum trace_weak_store {
    TRACE_WEAK_ASSIGN,
    TRACE_WEAK_INIT,
    TRACE_WEAK_DESTROY,
    TRACE_WEAK_COPY, // from the variable SOURCE, which delivers nothing to the program
    TRACE_WEAK_MOVE, // likewise, and SOURCE is destroyed
};

enum trace_side_table {
    TRACE_SPILL,
    TRACE_BORROW,
};

enum trace_stack_block {
    TRACE_BLOCK_RETAINED, // SOURCE: the return address into the function whose frame it lies in
    TRACE_BLOCK_RELEASED, // while that function ran
    TRACE_BLOCK_ESCAPED,  // that function is found to have returned; there is no backtrace
};

enum trace_fault {
    TRACE_RELEASE_WHILE_DYING = 1, // the count was already 0; VARIABLE or HOST as for a RELEASE
    TRACE_WEAK_TO_DYING,           // VARIABLE
    TRACE_WEAK_OVERWRITTEN,        // VARIABLE, VALUE: what it held instead of the object
    TRACE_BAD_POOL_POP,            // VALUE: the token
};

enum trace_event_flag {
    TRACE_BY_POOL = 1 << 0,  // made by the drain of the thread's innermost POOL_POP
    TRACE_ON_STACK = 1 << 1, // VARIABLE lies in one of the frames of the backtrace
    TRACE_NO_POOL = 1 << 2,  // an autorelease with no pool in place
    // The event interrupted another, or was interrupted, so that its place among the object's
    // events is not exact. Its change to the count is right; the count itself proves nothing.
    TRACE_UNORDERED = 1 << 3,
    // A release of a deallocating object, to which the runtime answers with a second -dealloc.
    TRACE_DEALLOC_AGAIN = 1 << 4,
    // A DEALLOC_RETURN on a runtime that does not give back the count that the last release took.
    TRACE_COUNT_UNCHANGED = 1 << 5,
    // A RELEASE_WHILE_DYING that stands for the RELEASE just before it. That one had a retain to
    // match, but on this runtime it is answered with a second -dealloc all the same.
    TRACE_ENDS_LATE_RETAIN = 1 << 6,
};

// The optional parts of an event, each one number. A mask of only the first seven fits in one byte,
// so the commonest come first. A field that is left out is 0.
enum trace_field {
    TRACE_FIELD_ADDRESS, // only for the codec: this and CLASS fill the object's slot
    TRACE_FIELD_CLASS,
    TRACE_FIELD_SIZE,
    TRACE_FIELD_DETAIL,
    TRACE_FIELD_VARIABLE,
    TRACE_FIELD_FLAGS,
    TRACE_FIELD_COUNT, // only for the codec: this, TIME and STACK have what overflows the word
    TRACE_FIELD_TIME,
    TRACE_FIELD_STACK,
    TRACE_FIELD_VALUE,
    TRACE_FIELD_OLD_VALUE,
    TRACE_FIELD_SOURCE,
    TRACE_FIELD_HOST,
    TRACE_FIELD_KEY,
    TRACE_FIELD_LIMIT,
};

struct trace_event {
    uint64_t time;   // in ticks since the trace began
    uint64_t object; // its address, or 0
    uint64_t count;  // afterwards, as read from the runtime: 0 once deallocating, plus new retains
    uint32_t kind;   // enum trace_kind
    uint32_t flags;  // enum trace_event_flag
    uint32_t stack;  // 0 if there is none
    uint32_t class_id;
    uint64_t size;
    uint64_t detail;
    uint64_t variable;
    uint64_t value;
    uint64_t old_value;
    uint64_t source;
    uint64_t host;
    uint64_t key;
};

static inline bool trace_kind_is_control(uint32_t kind) {
    return kind >= TRACE_FIRST_CONTROL;
}

#endif
