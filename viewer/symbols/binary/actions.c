#include "viewer/symbols/binary/actions.h"

#include "viewer/support/search.h"
#include "viewer/support/text.h"
#include "viewer/symbols/binary/callees.h"

#include <string.h>

#define IVAR_SYMBOL_PREFIX "__objc_ivar_offset_"

enum { MAX_SLOTS = 96 };

struct slot {
    int64_t offset; // from the stack pointer at the function's start
    struct value value;
};

struct machine_state {
    struct value registers[REGISTER_COUNT];
    struct slot slots[MAX_SLOTS];
    size_t slot_count;
};

// The state that a forward jump takes along.
struct pending_jump {
    uint64_t target;
    struct machine_state state;
};

struct reader {
    struct binary *binary;
    const struct processor *processor;
    const struct extent *function;
    struct machine_state state;
    bool is_reachable;       // by falling through from the last instruction
    struct value body_stack; // the stack pointer at the last call, or jump within the function
    ARRAY(struct pending_jump) jumps;
    ARRAY(struct action) actions;
};

static const struct value unknown = {0};
static const struct value thread_local_address = {.kind = VALUE_THREAD_LOCAL};

bool action_calls(const struct action *action, const char *import) {
    return action->import && strcmp(action->import, import) == 0;
}

bool values_equal(struct value a, struct value b) {
    return a.kind != VALUE_UNKNOWN && a.kind == b.kind && a.source == b.source &&
           a.offset == b.offset &&
           (a.symbol == b.symbol || (a.symbol && b.symbol && strcmp(a.symbol, b.symbol) == 0));
}

// Returns what follows the word, if the text begins with it; or NULL.
static const char *after(const char *text, const char *word) {
    return text && starts_with(text, word) ? text + strlen(word) : NULL;
}

static bool begins_with_ivar(const char *text, const char *class_name, const char *ivar) {
    const char *rest = after(after(after(text, class_name), "."), ivar);
    return rest && (*rest == '.' || !*rest); // libobjc2's ABI adds the type
}

// ObjFW's ABI has two symbols: the offset, with "value_", and a pointer to it.
bool ivar_symbol_names(const char *symbol, const char *class_name, const char *ivar) {
    const char *name = after(symbol, IVAR_SYMBOL_PREFIX);
    return begins_with_ivar(name, class_name, ivar) ||
           begins_with_ivar(after(name, "value_"), class_name, ivar);
}

static struct value number(int64_t value) {
    return (struct value){.kind = VALUE_NUMBER, .offset = value};
}

static struct value sum(struct value a, struct value b) {
    if (a.kind == VALUE_NUMBER || a.kind == VALUE_IVAR_OFFSET) {
        struct value first = a;
        a = b;
        b = first;
    }
    if (b.kind == VALUE_THREAD_LOCAL)
        return b;
    if (b.kind != VALUE_NUMBER && b.kind != VALUE_IVAR_OFFSET)
        return a.kind == VALUE_THREAD_LOCAL ? a : unknown;
    a.offset = (int64_t)((uint64_t)a.offset + (uint64_t)b.offset);
    a.symbol = b.symbol ? b.symbol : a.symbol;
    return a;
}

static struct value address_of(const struct reader *reader, const struct operand *memory) {
    struct value address = number(memory->number);
    if (memory->base != NO_REGISTER)
        address = sum(reader->state.registers[memory->base], address);
    if (memory->index == NO_REGISTER)
        return address;
    struct value index = reader->state.registers[memory->index];
    index.offset = (int64_t)((uint64_t)index.offset << memory->shift);
    return sum(address, index);
}

static struct slot *find_slot(struct machine_state *state, int64_t offset) {
    for (size_t i = 0; i < state->slot_count; i++) {
        if (state->slots[i].offset == offset)
            return &state->slots[i];
    }
    return NULL;
}

// Unoptimised code spills to a new slot each time, so when they run out the later half goes. The
// arguments and the named locals were written first.
static void set_slot(struct machine_state *state, int64_t offset, struct value value) {
    struct slot *slot = find_slot(state, offset);
    if (!slot && state->slot_count == MAX_SLOTS)
        state->slot_count = MAX_SLOTS / 2;
    if (!slot)
        slot = &state->slots[state->slot_count++];
    *slot = (struct slot){offset, value};
}

static const char *symbol_named_by(const struct reader *reader, struct value address) {
    if (address.kind == VALUE_IMPORT)
        return address.symbol;
    const struct elf_symbol *symbol =
        address.kind == VALUE_NUMBER
            ? symbol_at(&reader->binary->variables, (uint64_t)address.offset)
            : NULL;
    return symbol ? symbol->name : NULL;
}

static struct value load(struct reader *reader, const struct instruction *at, struct value place,
                         size_t size) {
    if (place.kind == VALUE_FRAME) {
        const struct slot *slot = find_slot(&reader->state, place.offset);
        return slot ? slot->value : unknown;
    }
    if (place.kind == VALUE_THREAD_LOCAL)
        return unknown;
    // Some look-ups return a structure from which the method is then loaded. Count that method as
    // the look-up's own result, so that the call through it is known for a message.
    if (place.kind == VALUE_RESULT && callee_returns_slot(&reader->actions.items[place.source]))
        return (struct value){.kind = VALUE_RESULT, .source = place.source};
    const char *symbol = symbol_named_by(reader, place);
    // An ivar's offset has 32 bits. A 64-bit load from such a symbol gives a pointer to the offset,
    // whose symbol has the same prefix.
    if (symbol && starts_with(symbol, IVAR_SYMBOL_PREFIX))
        return (struct value){.kind = size == sizeof(uint64_t) ? VALUE_IMPORT : VALUE_IVAR_OFFSET,
                              .symbol = symbol};
    // A word with no symbol that the loader fills in is a slot of the global offset table, and its
    // value is known. A named variable may have been written since, so its first value says
    // nothing.
    const struct pointer *pointer = place.kind == VALUE_NUMBER && !symbol
                                        ? layout_pointer_at(reader->binary, (uint64_t)place.offset)
                                        : NULL;
    if (pointer && pointer->is_tls_descriptor)
        return thread_local_address;
    if (pointer)
        return pointer->target ? number((int64_t)pointer->target)
                               : (struct value){.kind = VALUE_IMPORT, .symbol = pointer->symbol};
    ARRAY_PUSH(&reader->actions, (struct action){.address = at->address,
                                                 .end = at->address + at->size,
                                                 .kind = ACTION_LOAD,
                                                 .place = place});
    if (size != sizeof(uint64_t))
        return unknown;
    return (struct value){.kind = VALUE_LOADED, .source = (uint32_t)reader->actions.count - 1};
}

static struct value read_operand(struct reader *reader, const struct instruction *at,
                                 const struct operand *operand) {
    switch (operand->type) {
    case OPERAND_REGISTER:
        return reader->state.registers[operand->base];
    case OPERAND_NUMBER:
        return number(operand->number);
    case OPERAND_MEMORY:
        return load(reader, at, address_of(reader, operand), operand->size);
    case OPERAND_THREAD_POINTER:
        return thread_local_address;
    default:
        return unknown;
    }
}

static void write_operand(struct reader *reader, const struct instruction *at, struct value value) {
    if (at->to.type == OPERAND_REGISTER)
        reader->state.registers[at->to.base] = value;
    if (at->to.type != OPERAND_MEMORY)
        return;
    struct value place = address_of(reader, &at->to);
    if (place.kind == VALUE_FRAME)
        set_slot(&reader->state, place.offset, value);
    else if (at->to.size == sizeof(uint64_t) && at->opcode == OP_MOVE &&
             place.kind != VALUE_THREAD_LOCAL)
        ARRAY_PUSH(&reader->actions, (struct action){.address = at->address,
                                                     .end = at->address + at->size,
                                                     .kind = ACTION_STORE,
                                                     .place = place,
                                                     .stored = value});
}

static void forget_registers(struct reader *reader, register_set registers) {
    // Slots stay apart even if the stack pointer moves by an amount that is not known.
    registers &= ~register_bit(reader->processor->stack_pointer);
    for (; registers; registers &= registers - 1)
        reader->state.registers[__builtin_ctz(registers)] = unknown;
}

static int32_t offset_in_frame(struct value value) {
    bool fits = value.kind == VALUE_FRAME && value.offset == (int32_t)value.offset;
    return fits ? (int32_t)value.offset : NOT_IN_FRAME;
}

// objc_msg_lookup_sender takes the receiver's address. This rewrites its arguments to those of any
// other look-up: the receiver, and the selector.
static void unwrap_receiver(struct reader *reader, struct action *lookup) {
    struct value *arguments = lookup->arguments;
    const struct slot *slot =
        arguments[0].kind == VALUE_FRAME ? find_slot(&reader->state, arguments[0].offset) : NULL;
    arguments[0] = slot ? slot->value : unknown;
    for (size_t i = FIRST_METHOD_ARGUMENT; i < ACTION_ARGUMENTS; i++)
        arguments[i] = unknown;
}

static void add_call(struct reader *reader, const struct instruction *at, struct value callee) {
    const struct processor *processor = reader->processor;
    struct value *registers = reader->state.registers;
    // A thread-local's descriptor is called for its offset, and keeps every other register.
    if (callee.kind == VALUE_THREAD_LOCAL) {
        registers[processor->result] = callee;
        return;
    }
    struct action call = {.address = at->address,
                          .end = at->address + at->size,
                          .kind = ACTION_CALL,
                          .is_tail_call = at->opcode != OP_CALL,
                          .stack_pointer = offset_in_frame(registers[processor->stack_pointer]),
                          .frame_pointer = offset_in_frame(registers[processor->frame_pointer])};
    for (size_t i = 0; i < ACTION_ARGUMENTS; i++)
        call.arguments[i] = registers[processor->arguments[i]];
    callee_name(reader->binary, reader->actions.items, callee, &call);
    if (callee_takes_receiver_by_address(&call))
        unwrap_receiver(reader, &call);
    ARRAY_PUSH(&reader->actions, call);
    if (call.is_tail_call)
        return;
    // Unoptimised ARC code gives a local its value through this.
    if (action_calls(&call, "objc_storeStrong") && call.arguments[0].kind == VALUE_FRAME)
        set_slot(&reader->state, call.arguments[0].offset, call.arguments[1]);
    forget_registers(reader, at->written);
    registers[processor->result] =
        (struct value){.kind = VALUE_RESULT, .source = (uint32_t)reader->actions.count - 1};
    reader->body_stack = registers[processor->stack_pointer];
}

// Of `x ? [x retain] : nil`, or of `name ? name : @"none"`, the value that matters is the one that
// is no constant.
static void join_value(struct value *ours, struct value theirs) {
    bool is_variable =
        theirs.kind == VALUE_ARGUMENT || theirs.kind == VALUE_RESULT || theirs.kind == VALUE_LOADED;
    if (ours->kind == VALUE_UNKNOWN || values_equal(*ours, number(0)) ||
        (ours->kind == VALUE_NUMBER && is_variable))
        *ours = theirs;
}

static void join_states(struct machine_state *ours, const struct machine_state *theirs) {
    for (size_t i = 0; i < REGISTER_COUNT; i++)
        join_value(&ours->registers[i], theirs->registers[i]);
    for (size_t i = 0; i < theirs->slot_count; i++) {
        struct slot *slot = find_slot(ours, theirs->slots[i].offset);
        if (slot)
            join_value(&slot->value, theirs->slots[i].value);
        else
            set_slot(ours, theirs->slots[i].offset, theirs->slots[i].value);
    }
}

static void jump(struct reader *reader, const struct instruction *at) {
    struct value target = read_operand(reader, at, &at->to);
    uint64_t address = (uint64_t)target.offset;
    bool is_within =
        target.kind == VALUE_NUMBER && address - reader->function->start < reader->function->size;
    if (is_within || target.kind == VALUE_UNKNOWN)
        reader->body_stack = reader->state.registers[reader->processor->stack_pointer];
    if (is_within && address > at->address)
        ARRAY_PUSH(&reader->jumps, (struct pending_jump){address, reader->state});
    else if (!is_within && target.kind != VALUE_UNKNOWN && target.kind != VALUE_LOADED)
        add_call(reader, at, target);
}

// Joins in the states of the forward jumps to this address. Code that follows a return and that no
// forward jump leads to, such as a switch's case, goes on with the state of the code above it, but
// with the stack pointer from before that epilogue.
static void take_jumps_to(struct reader *reader, uint64_t address) {
    struct value *stack = &reader->state.registers[reader->processor->stack_pointer];
    if (!reader->is_reachable && reader->body_stack.kind == VALUE_FRAME &&
        reader->body_stack.offset < stack->offset)
        *stack = reader->body_stack;
    for (size_t i = reader->jumps.count; i-- > 0;) {
        struct pending_jump *pending = &reader->jumps.items[i];
        if (pending->target > address)
            continue;
        if (reader->is_reachable)
            join_states(&reader->state, &pending->state);
        else
            reader->state = pending->state;
        reader->is_reachable = true;
        *pending = reader->jumps.items[--reader->jumps.count];
    }
}

static void follow(struct reader *reader, const struct instruction *at) {
    struct value *registers = reader->state.registers;
    switch (at->opcode) {
    case OP_MOVE:
        write_operand(reader, at, read_operand(reader, at, &at->from));
        break;
    case OP_MOVE_IF:
        join_value(&registers[at->to.base], read_operand(reader, at, &at->from));
        break;
    case OP_TAKE_ADDRESS:
        write_operand(reader, at,
                      at->from.type == OPERAND_MEMORY ? address_of(reader, &at->from) : unknown);
        break;
    case OP_ADD: {
        struct value added = read_operand(reader, at, &at->from);
        write_operand(reader, at, sum(read_operand(reader, at, &at->to), added));
        break;
    }
    case OP_AND: {
        struct value value = read_operand(reader, at, &at->to);
        write_operand(reader, at,
                      value.kind == VALUE_NUMBER ? number(value.offset & at->from.number)
                                                 : unknown);
        break;
    }
    case OP_CALL:
        add_call(reader, at, read_operand(reader, at, &at->to));
        break;
    case OP_JUMP:
    case OP_JUMP_IF:
        jump(reader, at);
        break;
    case OP_RETURN:
        ARRAY_PUSH(&reader->actions,
                   (struct action){.address = at->address,
                                   .end = at->address + at->size,
                                   .kind = ACTION_RETURN,
                                   .stored = registers[reader->processor->result]});
        break;
    default:
        forget_registers(reader, at->written);
    }
    reader->is_reachable = at->opcode != OP_JUMP && at->opcode != OP_RETURN;
}

static struct actions read_actions(struct binary *binary, const struct extent *function) {
    const struct processor *processor = binary->processor;
    struct reader reader = {
        .binary = binary, .processor = processor, .function = function, .is_reachable = true};
    for (uint32_t i = 0; i < ACTION_ARGUMENTS; i++)
        reader.state.registers[processor->arguments[i]] =
            (struct value){.kind = VALUE_ARGUMENT, .source = i};
    reader.state.registers[processor->stack_pointer].kind = VALUE_FRAME;
    instruction_array code = instructions_read(binary, function->start, function->size);
    for (size_t i = 0; i < code.count; i++) {
        take_jumps_to(&reader, code.items[i].address);
        follow(&reader, &code.items[i]);
    }
    free(code.items);
    free(reader.jumps.items);
    // Never NULL, which stands for a function that has not been read.
    return (struct actions){reader.actions.items ? reader.actions.items : xmalloc(1),
                            reader.actions.count};
}

struct actions actions_of(struct binary *binary, const struct extent *function) {
    const struct binary_layout *layout = layout_of(binary);
    if (!binary->actions)
        binary->actions = xcalloc(layout->functions.count, sizeof *binary->actions);
    struct actions *kept = &binary->actions[function - layout->functions.items];
    if (!kept->items)
        *kept = read_actions(binary, function);
    return *kept;
}

const struct action *actions_call_before(struct binary *binary, uint64_t return_address) {
    const struct extent *function = layout_function_at(binary, return_address - 1);
    struct actions actions = function ? actions_of(binary, function) : (struct actions){0};
    size_t count =
        count_up_to(actions.items, actions.count, sizeof *actions.items, return_address - 1);
    const struct action *last = count ? &actions.items[count - 1] : NULL;
    return last && last->kind == ACTION_CALL && last->end == return_address ? last : NULL;
}

void actions_release(struct binary *binary) {
    for (size_t i = 0; binary->actions && i < binary->layout->functions.count; i++)
        free((void *)binary->actions[i].items);
    free(binary->actions);
}
