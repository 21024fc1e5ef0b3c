// Notices a crash that follows a read of a dead object's ivar, as in `strlen(dog->name)`. Such a
// read sends no message, so the zombie makes no event. The machine code before the crash says which
// ivars were read, and the crash's snapshot says from which object.
#include "viewer/analysis/checks/detector.h"
#include "viewer/analysis/dangling/pointers.h"
#include "viewer/symbols/code/operands.h"
#include "viewer/trace/snapshot.h"

#include <signal.h>

// One read of an ivar just before the crash.
struct ivar_read {
    struct code_variable ivar;
    struct code_variable from; // that the object came from; of no kind for a local
    uint32_t frame;            // the stack whose innermost frame made the read
};

static bool has_ivar(const struct trace *trace, const struct object *object,
                     const struct ivar_read *read) {
    const struct trace_ivar *ivar = trace_ivar_at(trace, object->class_id, read->ivar.place);
    // With only an offset to go by, a stale word of the stack would too easily fit.
    return ivar && (read->ivar.kind == VARIABLE_IVAR ? ivar->class_id == read->ivar.class_id
                                                     : read->from.kind != VARIABLE_NONE);
}

// Whether this word of the snapshot may be where the read got its object.
static bool is_source(const struct trace *trace, const struct ivar_read *read,
                      const struct snapshot_holder *holder,
                      const struct snapshot_reference *reference) {
    if (!read->from.kind)
        return reference->kind == TRACE_REFERENCE_STACK && reference->place == read->frame;
    return pointer_is_in(pointer_of_reference(trace, holder, reference), read->from);
}

// The dead object whose ivar was read. NULL unless every object that it may have been is dead.
static const struct object *dead_object_of(const struct checker *checker, uint32_t snapshot_id,
                                           struct ivar_read *read) {
    const struct trace *trace = checker->trace;
    const struct object *dead = NULL;
    bool may_be_alive = false;
    struct snapshot *snapshot = snapshot_open(trace, snapshot_id);
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));) {
        for (size_t i = 0; i < holder->reference_count; i++) {
            const struct snapshot_reference *reference = &holder->references[i];
            const struct object *object = is_source(trace, read, holder, reference)
                                              ? model_object_at(checker->model, reference->target)
                                              : NULL;
            if (!object || !has_ivar(trace, object, read))
                continue;
            may_be_alive |= object->stage != STAGE_FREED;
            dead = object;
            if (read->from.kind)
                read->from = pointer_of_reference(trace, holder, reference).variable;
        }
    }
    snapshot_close(snapshot);
    return may_be_alive ? NULL : dead;
}

static bool log_if_dead(struct checker *checker, uint32_t snapshot_id, struct ivar_read read) {
    const struct trace_snapshot *snapshot = trace_snapshot(checker->trace, snapshot_id);
    // A fault at the ivar's own offset is a read through nil.
    if (snapshot->fault_address == read.ivar.place)
        return false;
    const struct object *dead = dead_object_of(checker, snapshot_id, &read);
    if (!dead)
        return false;
    struct incident incident = incident_of_object(checker, FINDING_USE_AFTER_FREE, dead);
    incident.symptom = operation_of_stack(checker->analyzer, TRACE_DEAD_MESSAGE, snapshot->stack,
                                          snapshot->thread);
    incident.symptom.event = model_totals(checker->model)->event;
    incident.is_crash = true;
    incident.read_from = read.from;
    incident_log(checker, &incident);
    return true;
}

// The stack from the program's innermost frame outwards. The crash may be in a library's function,
// such as strlen, that was given the ivar.
static uint32_t innermost_own(const struct checker *checker, uint32_t stack) {
    const struct trace *trace = checker->trace;
    while (stack &&
           symbols_module_code_kind(checker->formatter.symbols,
                                    trace_frame(trace, trace_stack(trace, stack)->frame)->module) !=
               CODE_PROGRAM)
        stack = trace_stack(trace, stack)->caller;
    return stack;
}

void notice_dead_read(struct checker *checker) {
    uint32_t id = snapshot_last(checker->trace);
    const struct trace_snapshot *snapshot = id ? trace_snapshot(checker->trace, id) : NULL;
    if (!snapshot || (snapshot->signal != SIGSEGV && snapshot->signal != SIGBUS))
        return;
    uint32_t stack = innermost_own(checker, snapshot->stack);
    if (!stack)
        return;
    struct code_sites sites =
        sites_reading_ivars(checker->formatter.symbols, trace_stack(checker->trace, stack)->frame);
    for (size_t i = 0; i < sites.count; i++) {
        // Each read is followed by the site of the variable that its object came from, if any.
        const struct code_site *next = i + 1 < sites.count ? &sites.items[i + 1] : NULL;
        struct ivar_read read = {.ivar = sites.items[i].variable, .frame = stack};
        if (next && !(next->flags & OPERAND_IVAR_READ))
            read.from = next->variable;
        if (sites.items[i].flags & OPERAND_IVAR_READ && log_if_dead(checker, id, read))
            return;
    }
}
