#include "viewer/symbols/binary/instructions.h"

#include "viewer/support/search.h"
#include "viewer/symbols/binary/processor.h"

enum { MAX_FUNCTION_BYTES = 1 << 20 };

instruction_array instructions_read(const struct binary *binary, uint64_t address, uint64_t size) {
    const struct processor *processor = binary->processor;
    if (!processor)
        return (instruction_array){0};
    instruction_array code = processor->read_function(
        binary, address, size < MAX_FUNCTION_BYTES ? size : MAX_FUNCTION_BYTES);
    for (size_t i = 0; i < code.count; i++) {
        if (code.items[i].opcode == OP_CALL)
            code.items[i].written = ~processor->preserved;
    }
    return code;
}

size_t instructions_find(const instruction_array *code, uint64_t address) {
    size_t count = count_up_to(code->items, code->count, sizeof *code->items, address);
    return count && code->items[count - 1].address == address ? count - 1 : code->count;
}

// The index of what runs first after a jump to an address, which may be that of padding. Their
// count if it is outside the function.
static size_t find_destination(const instruction_array *code, uint64_t address) {
    if (!code->count || address < code->items[0].address)
        return code->count;
    return count_up_to(code->items, code->count, sizeof *code->items, address - 1);
}

bool *instructions_reached_from(const instruction_array *code, uint64_t address) {
    bool *is_reached = xcalloc(code->count + 1, sizeof *is_reached);
    ARRAY(size_t) pending = {0};
    ARRAY_PUSH(&pending, find_destination(code, address));
    while (pending.count) {
        for (size_t i = pending.items[--pending.count]; i < code->count && !is_reached[i]; i++) {
            const struct instruction *at = &code->items[i];
            bool is_jump = at->opcode == OP_JUMP || at->opcode == OP_JUMP_IF;
            is_reached[i] = true;
            if (is_jump && at->to.type == OPERAND_NUMBER)
                ARRAY_PUSH(&pending, find_destination(code, (uint64_t)at->to.number));
            // A switch's table may lead to any of the cases below it.
            for (size_t next = i + 1;
                 is_jump && at->to.type != OPERAND_NUMBER && next < code->count;)
                ARRAY_PUSH(&pending, next++);
            if (at->opcode == OP_JUMP || at->opcode == OP_RETURN)
                break;
        }
    }
    free(pending.items);
    return is_reached;
}

const struct instruction *instructions_last_write(const instruction_array *code,
                                                  const struct instruction *before,
                                                  unsigned number) {
    for (const struct instruction *at = before; at != code->items;) {
        if ((--at)->written & register_bit(number))
            return at;
    }
    return NULL;
}

const struct instruction *instructions_last_store(const instruction_array *code,
                                                  const struct instruction *before,
                                                  const struct operand *place) {
    for (const struct instruction *at = before; at != code->items;) {
        const struct operand *to = &(--at)->to;
        if (at->opcode == OP_MOVE && to->type == OPERAND_MEMORY && to->base == place->base &&
            to->index == place->index && to->number == place->number)
            return at;
    }
    return NULL;
}
