#include "viewer/symbols/binary/callees.h"

// A veneer may lead to an entry of the procedure linkage table, through another veneer.
enum { MOST_STUBS = 3 };

bool callee_takes_receiver_by_address(const struct action *call) {
    return action_calls(call, "objc_msg_lookup_sender");
}

bool callee_returns_slot(const struct action *call) {
    return callee_takes_receiver_by_address(call) || action_calls(call, "objc_slot_lookup_super");
}

bool action_looks_up_method(const struct action *action) {
    return (action->import && starts_with(action->import, "objc_msg_lookup")) ||
           callee_returns_slot(action);
}

static void follow_stubs(struct binary *binary, uint64_t address, struct action *call) {
    struct stub stub = {.target = address};
    for (int i = 0; i < MOST_STUBS && stub.target; i++) {
        call->function = stub.target;
        stub = binary->processor->read_stub(binary, stub.target);
    }
    const struct pointer *slot = stub.slot ? layout_pointer_at(binary, stub.slot) : NULL;
    if (slot && slot->symbol) {
        call->import = slot->symbol;
        call->function = 0;
    }
}

static const char *selector_in(struct binary *binary, struct value value) {
    return value.kind == VALUE_NUMBER ? layout_selector_at(binary, (uint64_t)value.offset) : NULL;
}

// Without objc_msgSend a message takes two calls: one looks the method up, and the other calls
// what that gave.
void callee_name(struct binary *binary, const struct action *earlier, struct value callee,
                 struct action *call) {
    if (callee.kind == VALUE_NUMBER)
        follow_stubs(binary, (uint64_t)callee.offset, call);
    else if (callee.kind == VALUE_IMPORT)
        call->import = callee.symbol;

    if (callee.kind == VALUE_RESULT && action_looks_up_method(&earlier[callee.source])) {
        call->selector = selector_in(binary, earlier[callee.source].arguments[1]);
    } else if (call->import && starts_with(call->import, "objc_msgSend")) {
        bool is_displaced =
            binary->processor->passes_result_address_first && strstr(call->import, "stret");
        call->selector = selector_in(binary, call->arguments[is_displaced ? 2 : 1]);
    }
}
