// What a function's machine code does with pointers: its calls, its messages and its stores.
//
// The instructions are followed once, from top to bottom, with a symbolic value in each register
// and stack slot. That is exact for straight code. Where paths join with different values, one of
// them stands for both.
#ifndef ARCTRACE_VIEWER_SYMBOLS_BINARY_ACTIONS_H
#define ARCTRACE_VIEWER_SYMBOLS_BINARY_ACTIONS_H

#include "viewer/symbols/binary/layout.h"
#include "viewer/symbols/binary/processor.h"

enum value_kind {
    VALUE_UNKNOWN,
    VALUE_NUMBER,       // `offset`, which may be an address in the binary
    VALUE_ARGUMENT,     // number `source`; 0 is self
    VALUE_FRAME,        // an address on the stack
    VALUE_RESULT,       // of action number `source`
    VALUE_LOADED,       // by action number `source`
    VALUE_IMPORT,       // the address of `symbol`, in another module
    VALUE_IVAR_OFFSET,  // the number in `symbol`
    VALUE_THREAD_LOCAL, // the address of a thread-local variable, or a step on the way to it
};

// What `kind` and `source` say, plus `offset`, plus the offset of the ivar `symbol` if there is
// one.
struct value {
    enum value_kind kind;
    uint32_t source;
    int64_t offset;
    const char *symbol;
};

enum action_kind { ACTION_CALL, ACTION_LOAD, ACTION_STORE, ACTION_RETURN };

enum { ACTION_ARGUMENTS = ARGUMENT_REGISTERS, NOT_IN_FRAME = INT32_MAX };

enum { FIRST_METHOD_ARGUMENT = 2 }; // after the receiver and the selector

// One call, load, store or return of a function.
struct action {
    uint64_t address;
    uint64_t end; // of its instruction
    enum action_kind kind;

    // A call has a `function`, an `import`, or neither if it goes through a pointer.
    bool is_tail_call;
    uint64_t function; // in the same binary
    const char *import;
    const char *selector; // if it sends a message whose selector is plain to see
    struct value arguments[ACTION_ARGUMENTS];
    // Where those registers point, as the offset of a VALUE_FRAME; or NOT_IN_FRAME.
    int32_t stack_pointer;
    int32_t frame_pointer;

    // A load, or a store of a whole word, other than on the stack. A return has its result in
    // `stored`.
    struct value place;
    struct value stored;
};

struct actions {
    const struct action *items; // by address
    size_t count;
};

// Read on first use, and kept with the binary. `function` is one of its layout's.
struct actions actions_of(struct binary *binary, const struct extent *function);
// The call that returns to an address, or NULL.
const struct action *actions_call_before(struct binary *binary, uint64_t return_address);
void actions_release(struct binary *binary);

// Whether it is a call of this function of another module.
bool action_calls(const struct action *action, const char *import);
// Whether it is the first of the two calls that send a message without objc_msgSend.
bool action_looks_up_method(const struct action *action);
bool values_equal(struct value a, struct value b);

// For clang's symbol of an ivar's offset: whether it is that of this class's ivar.
bool ivar_symbol_names(const char *symbol, const char *class_name, const char *ivar);

#endif
