#include "viewer/analysis/dangling/pointers.h"

enum { MOST_POINTERS = 256 };

struct dangling_pointer pointer_of_reference(const struct trace *trace,
                                             const struct snapshot_holder *holder,
                                             const struct snapshot_reference *reference) {
    if (reference->kind == TRACE_REFERENCE_GLOBAL)
        return (struct dangling_pointer){.variable = {VARIABLE_GLOBAL, 0, reference->place}};
    if (holder->is_roots || reference->kind == TRACE_REFERENCE_ELEMENT ||
        reference->kind == TRACE_REFERENCE_ASSOCIATION || reference->kind == TRACE_REFERENCE_POOLED)
        return (struct dangling_pointer){0};
    const struct trace_ivar *ivar = trace_ivar_at(trace, holder->class_id, reference->place);
    return (struct dangling_pointer){
        {ivar ? VARIABLE_IVAR : VARIABLE_FIELD, ivar ? ivar->class_id : 0, reference->place},
        holder->class_id};
}

bool pointer_is_in(struct dangling_pointer pointer, struct code_variable variable) {
    return code_variables_equal(pointer.variable, variable) ||
           (variable.kind == VARIABLE_FIELD && pointer.variable.kind == VARIABLE_IVAR &&
            pointer.variable.place == variable.place);
}

static void read_snapshot(const struct trace *trace, uint32_t id, uint64_t address,
                          struct dangling_pointers *pointers) {
    struct snapshot *snapshot = snapshot_open(trace, id);
    pointers->list.count = 0;
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        pointers->is_known |= holder->address == address && holder->flags & TRACE_HOLDER_DEAD;
        for (size_t i = 0; i < holder->reference_count; i++) {
            const struct snapshot_reference *reference = &holder->references[i];
            if (reference->target == address && pointers->list.count < MOST_POINTERS)
                ARRAY_PUSH(&pointers->list, pointer_of_reference(trace, holder, reference));
        }
    }
    snapshot_close(snapshot);
}

struct dangling_pointers dangling_pointers_to(const struct trace *trace, uint64_t address) {
    struct dangling_pointers pointers = {0};
    for (uint32_t id = 1; id <= trace_counts(trace)->snapshots && !pointers.is_known; id++) {
        enum trace_snapshot_reason reason = trace_snapshot(trace, id)->reason;
        if (reason == TRACE_SNAPSHOT_AT_FAULT || reason == TRACE_SNAPSHOT_AT_SIGNAL)
            read_snapshot(trace, id, address, &pointers);
    }
    if (!pointers.is_known)
        pointers.list.count = 0;
    return pointers;
}

const struct dangling_pointer *dangling_pointer_in(const struct dangling_pointers *pointers,
                                                   struct code_variable variable) {
    for (size_t i = 0; i < pointers->list.count; i++) {
        if (pointer_is_in(pointers->list.items[i], variable))
            return &pointers->list.items[i];
    }
    return NULL;
}
