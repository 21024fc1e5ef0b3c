#include "viewer/analysis/checks/intent.h"

#include "viewer/analysis/checks/explain.h"
#include "viewer/analysis/dangling/culprit.h"
#include "viewer/symbols/code/locals.h"

#include <string.h>

struct operation weak_store_of(const struct checker *checker, const struct variable *variable) {
    struct operation store =
        operation_of_stack(checker->analyzer, TRACE_WEAK_STORE, variable->stack, variable->thread);
    store.event = variable->event;
    store.variable = variable_ref(checker->model, variable->key.address, variable->is_on_stack);
    return store;
}

// Optimised code can lose a line, and a recovered tail call has none of its own.
static bool has_line(const struct location *place) {
    return place && place->line && !place->is_tail_call;
}

// Whether a pool made the last release.
static bool is_pooled(const struct incident *incident) {
    return incident->death.flags & TRACE_BY_POOL;
}

// The *maker*: the innermost activation within which the object was both made and stored.
static const struct activation *maker_of(const struct incident *incident) {
    return activation_shared(incident->birth.stack_info->activation,
                             incident->earlier.stack_info->activation);
}

// Whether the release seems to come from the very call within which the object was made and stored.
// Then the callee ended with it as a tail call, and so has no frame on the release's stack.
static bool is_from_lost_frame(const struct incident *incident) {
    const struct stack_info *death = incident->death.stack_info;
    const struct location *call =
        site_in_activation(incident->earlier.stack_info, death->activation);
    return call && maker_of(incident) != death->activation && call->address == death->site->address;
}

// The frame in which a location of a stack lies. For a tail call, that is its caller's.
static uint32_t frame_of(struct symbols *symbols, uint32_t stack, const struct location *place) {
    struct backtrace_walk walk = backtrace_begin(symbols, stack);
    for (const struct location *at; (at = backtrace_next(&walk));) {
        if (at == place)
            return trace_stack(symbols_trace(symbols), walk.stack)->frame;
    }
    return 0;
}

// The innermost frame of a function on a stack, or 0.
static uint32_t frame_of_function(struct symbols *symbols, uint32_t stack, const char *function) {
    struct backtrace_walk walk = backtrace_begin(symbols, stack);
    for (const struct location *at; (at = backtrace_next(&walk));) {
        if (at->function == function && !at->is_tail_call)
            return trace_stack(symbols_trace(symbols), walk.stack)->frame;
    }
    return 0;
}

static enum release_reason reason_for_death(struct symbols *symbols,
                                            const struct incident *incident) {
    const struct stack_info *death = incident->death.stack_info;
    if (!death->site->is_tail_call && !is_from_lost_frame(incident))
        return locals_reason_at(symbols, frame_of(symbols, incident->death.stack, death->site));
    // The function that released has left the stack by a tail call, but has a frame on the store's.
    const struct activation *lost = death->activation;
    if (!death->site->is_tail_call) {
        for (lost = maker_of(incident); lost->caller != death->activation;)
            lost = lost->caller;
    }
    return locals_reason_at_end(
        symbols, frame_of_function(symbols, incident->earlier.stack, lost->function));
}

bool was_lost_by_accident(const struct checker *checker, const struct incident *incident) {
    // On a runtime with no ARC, someone wrote the release, and meant it. On the others, the machine
    // code is asked why it releases.
    bool has_arc = checker_has_arc(checker);
    return is_pooled(incident) || (has_arc && reason_for_death(checker->formatter.symbols,
                                                               incident) == RELEASE_IN_PASSING);
}

// Whether it was made on the line that stores it in an ivar, as by a factory built without ARC:
//   self.delegate = [Listener listener];
static bool is_pooled_temporary(const struct incident *incident) {
    const struct activation *storer = incident->earlier.stack_info->activation;
    const struct location *store = incident->earlier.stack_info->site;
    const struct location *birth = site_in_activation(incident->birth.stack_info, storer);
    return has_line(store) && has_line(birth) && store->line == birth->line &&
           incident->earlier.variable.holder.id;
}

// Whether the release is of the old value of a global, an ivar or a field. ARC compiles
// `current = [Dog new];` to a plain store and a release, whose event names no variable.
static bool was_replaced_in_variable(const struct checker *checker,
                                     const struct incident *incident) {
    return !is_from_lost_frame(incident) &&
           variable_of_operation(checker->formatter.symbols, &incident->death).kind;
}

bool was_left_without_owner(const struct checker *checker, const struct incident *incident) {
    const struct stack_info *death = incident->death.stack_info;
    if (is_pooled(incident))
        return is_pooled_temporary(incident);
    if (death->inner_method || !activation_within(maker_of(incident), death->activation) ||
        was_replaced_in_variable(checker, incident))
        return false;
    // A release on a line above the store belongs to a later round of a loop, which replaces the
    // object on purpose.
    const struct location *store =
        site_in_activation(incident->earlier.stack_info, death->activation);
    return !has_line(store) || !has_line(death->site) || death->site->line >= store->line;
}

// Whether the functions that `giver` called on the way to the weak store do nothing but pass the
// object on.
static bool is_only_stored(struct symbols *symbols, const struct incident *incident,
                           const struct activation *giver) {
    for (const struct activation *at = incident->earlier.stack_info->activation; at != giver;
         at = at->caller) {
        // A function with no frame has ended with the call.
        uint32_t frame = frame_of_function(symbols, incident->earlier.stack, at->function);
        if (frame && !locals_only_passed_on(symbols, frame, at->function))
            return false;
    }
    return true;
}

// Whether `giver` handed the object over to be kept, and not just to be used. In `[[Job new] run]`,
// the job may store itself weakly while it works, and rightly die afterwards. A setter has no such
// work, and nor has a function whose code only stores.
static bool was_given_to_keep(const struct checker *checker, const struct incident *incident,
                              const struct activation *giver) {
    const struct activation *callee = incident->earlier.stack_info->activation;
    if (callee == giver)
        return true;
    while (callee->caller != giver)
        callee = callee->caller;
    const struct variable_ref *variable = &incident->earlier.variable;
    bool is_ivar = variable_ivar(checker->trace, variable);
    if (classes_related(checker->trace, callee->class_id, incident->object.class_id)) {
        // The object stores itself. That is to be kept only in the ivar of an argument, as in
        // [[Listener new] attachTo:socket], and an initializer's caller gets the object back.
        if (!is_ivar || callee->naming.family == FAMILY_INIT || !strchr(callee->function, ':'))
            return false;
    } else if (is_ivar || variable->is_on_stack) {
        return is_ivar;
    }
    return callee->naming.property || is_only_stored(checker->formatter.symbols, incident, giver);
}

bool died_in_storing_statement(const struct checker *checker, const struct incident *incident) {
    // A release that names a variable is of a local, and so not of a temporary.
    if (is_pooled(incident) || incident->death.variable.address)
        return false;
    const struct location *release = incident->death.stack_info->site;
    const struct activation *giver = incident->death.stack_info->activation;
    if (is_from_lost_frame(incident))
        giver = maker_of(incident);
    // A caller may ignore what a callee made, stored and returned.
    if (giver != maker_of(incident))
        return false;
    const struct location *store = site_in_activation(incident->earlier.stack_info, giver);
    const struct location *birth = site_in_activation(incident->birth.stack_info, giver);
    if (!has_line(store) || !was_given_to_keep(checker, incident, giver))
        return false;
    // Without a place for the release, ask whether the object was a temporary of that statement.
    if (giver != incident->death.stack_info->activation || !has_line(release))
        return has_line(birth) && birth->line == store->line && birth->column >= store->column;
    // The compiler puts the release of a temporary at the start of its statement.
    return release->line == store->line && release->column <= store->column;
}

// A nil read in the maker, above the line that makes the object, is a cache miss:
//   if (!cached) cached = make();
static bool is_cache_miss(const struct incident *incident) {
    const struct activation *maker = maker_of(incident);
    const struct location *birth = site_in_activation(incident->birth.stack_info, maker);
    const struct stack_info *read = incident->nil_read.stack_info;
    for (const struct activation *at = read->activation; at->caller; at = at->caller) {
        const struct location *look = site_in_activation(read, at);
        if (at->function == maker->function && has_line(birth) && has_line(look))
            return look->line <= birth->line;
    }
    return false;
}

bool nil_was_expected(const struct checker *checker, const struct incident *incident) {
    const struct activation *reader = incident->nil_read.stack_info->activation;
    const struct variable_ref *variable = &incident->earlier.variable;
    if (is_cache_miss(incident))
        return true;
    // Many objects are meant to die with their pool. So that is a bug only if the nil is read by a
    // method of the class whose ivar it is.
    if (is_pooled(incident))
        return !classes_related(checker->trace, reader->class_id, variable->holder.class_id);
    // A function that drops an object and then reads a weak global is testing that it was freed.
    return reader == incident->death.stack_info->activation && !variable->holder.id &&
           !incident->nil_read.stack_info->inner_method;
}

// Blames the line that has to change: the store, or the one that gave the object to a local.
static void blame_lost_reference(struct finding_builder *builder, const struct incident *incident) {
    const struct stack_info *death = incident->death.stack_info;
    const struct activation *maker = maker_of(incident);
    finding_blame(builder, is_pooled(incident) ? &incident->earlier : &incident->death);
    if (is_pooled(incident)) {
        finding_add_suspect(builder, death->site);
    } else if (is_from_lost_frame(incident)) {
        builder->blame = site_in_activation(incident->earlier.stack_info, maker);
        for (const struct activation *at = maker; at != death->activation; at = at->caller)
            finding_add_suspect(builder, at->call);
    } else if (!died_in_storing_statement(builder->checker, incident)) {
        // The release is at the end of a scope, and a closing brace is no line to change.
        const struct location *birth =
            site_in_activation(incident->birth.stack_info, death->activation);
        const struct location *store =
            site_in_activation(incident->earlier.stack_info, death->activation);
        if (has_line(birth) || has_line(store))
            finding_move_blame(builder, has_line(birth) ? birth : store);
    }
}

const char *explain_weak_store(struct finding_builder *builder, const struct incident *incident) {
    const struct formatter *formatter = &builder->checker->formatter;
    const char *variable = say_variable(formatter, &incident->earlier.variable);
    blame_lost_reference(builder, incident);
    tell_birth(builder, incident);
    finding_add_step(builder, &incident->earlier,
                     say(formatter, "stored weakly here, in %s", variable));
    builder->finding.holder = say_holder_name(formatter, &incident->earlier.variable);
    builder->finding.hint =
        checker_has_arc(builder->checker)
            ? "keep it in a strong ivar, property or global for as long as it is needed"
            : "retain it, in an ivar or a global, for as long as it is needed";
    return variable;
}
