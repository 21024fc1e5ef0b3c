#include "viewer/replay/engine/changes.h"

#include "viewer/replay/engine/stacks.h"
#include "viewer/trace/snapshot.h"

// What a variable was last seen to hold. One that is known to be nil needs no record.
struct seen_value {
    struct table_key variable;
    bool is_known;
    uint64_t holder;
    uint64_t event;
    struct object_ref value;
};

// The strong variable that an object was last stored in.
struct last_store {
    struct table_key object;
    uint64_t variable;
};

// A store to a strong variable arrives as a retain of the new value and then, unless the old value
// was nil, a release of the old. This is a store whose release may be yet to come.
struct open_store {
    struct change change; // its event is 0 for none
    struct trace_entry entry;
    uint32_t call; // the stack's node that called the runtime
};

struct tracker {
    struct watch *watch;
    struct event_set *hits;
    const struct model *model;
    const struct trace *trace;
    struct symbols *symbols;
    struct table seen_values;
    struct table last_stores;
    struct open_store *stores; // by thread
    uint64_t last_store_time;
};

static bool is_same_value(struct object_ref a, struct object_ref b) {
    return a.address == b.address && (a.id == b.id || !a.id || !b.id);
}

bool change_follows_unseen(const struct change *change) {
    if (change->kind >= CHANGE_READ)
        return false;
    return change->is_last_seen_known ? !is_same_value(change->last_seen, change->old_value)
                                      : change->old_value.address != 0;
}

static struct object_ref value_at(const struct tracker *tracker, uint64_t address) {
    const struct object *object = address ? model_object_at(tracker->model, address) : NULL;
    return object ? object_ref(object) : (struct object_ref){.address = address};
}

static struct object_ref value_of(const struct step *step) {
    return step->object ? object_ref(step->object)
                        : (struct object_ref){.address = step->entry->event.value};
}

// Whether a variable with no record can be taken to be nil. Every variable starts as nil, but only
// a trace with all of its life would show a later store.
static bool is_seen_from_start(const struct tracker *tracker, const struct variable_ref *variable) {
    uint64_t last_gap = model_totals(tracker->model)->last_gap;
    if (!variable->holder.id)
        return !last_gap && !trace_coverage(tracker->trace)->forked;
    const struct object *holder = model_object_at(tracker->model, variable->holder.address);
    return holder->born && holder->born >= last_gap;
}

static struct change begin_change(const struct tracker *tracker, enum change_kind kind,
                                  const struct variable_ref *variable) {
    const struct model_totals *totals = model_totals(tracker->model);
    struct change change = {.event = totals->event, .kind = kind, .variable = *variable};
    const struct seen_value *seen = table_find(&tracker->seen_values, variable->address);
    if (seen && seen->holder == variable->holder.id) {
        change.last_seen = seen->value;
        change.is_after_gap = seen->event < totals->last_gap;
        change.is_last_seen_known = seen->is_known;
    } else {
        change.is_last_seen_known = is_seen_from_start(tracker, variable);
        change.is_after_gap = !change.is_last_seen_known;
    }
    change.is_after_gap |= trace_coverage(tracker->trace)->dropped;
    return change;
}

static void remember(struct tracker *tracker, const struct change *change) {
    const struct variable_ref *variable = &change->variable;
    bool is_known = change->kind != CHANGE_OUTLIVED;
    if (is_known && !change->new_value.address && is_seen_from_start(tracker, variable)) {
        table_erase(&tracker->seen_values, variable->address);
        return;
    }
    struct seen_value *seen = table_find_or_insert(&tracker->seen_values, variable->address);
    *seen = (struct seen_value){seen->variable, is_known, variable->holder.id, change->event,
                                change->new_value};
}

static void report_hit(struct tracker *tracker, const struct change *change,
                       const struct trace_entry *entry) {
    struct watch *watch = tracker->watch;
    bool is_read = change->kind == CHANGE_READ;
    watch->has_misses |= change_follows_unseen(change) && change->is_last_seen_known;
    if (!is_read && is_same_value(change->old_value, change->new_value))
        return;
    if ((is_read ? watch->takes_reads : watch->takes_writes) &&
        filter_takes_entry(&watch->filter, entry)) {
        event_set_add(tracker->hits, change->event);
        change_log_add(&watch->hits, change);
    }
}

static void report_miss(struct tracker *tracker, const struct change *change) {
    tracker->watch->has_misses = true;
    change_log_add(&tracker->watch->misses, change);
    remember(tracker, change);
}

// With no release, the old value was nil, unless it is one that is never counted.
static void close_store(struct tracker *tracker, struct open_store *store,
                        const struct object *released) {
    struct change *change = &store->change;
    if (!change->event)
        return;
    if (released)
        change->old_value = object_ref(released);
    else if (!change->last_seen.id)
        change->old_value = change->last_seen;
    report_hit(tracker, change, &store->entry);
    change->event = 0;
}

// Returns whether the step is the release that completes the thread's open store.
static bool follow_store(struct tracker *tracker, struct open_store *store,
                         const struct step *step) {
    const struct trace_event *event = &step->entry->event;
    bool is_in_call = stack_passes_through(tracker->trace, event->stack, store->call);
    bool is_named = event->variable == store->change.variable.address;
    // A retain and a release of the same object are not a store, because the runtime skips a store
    // of the value that is already there. Only a `copy` setter does make one, and its event is not
    // a retain.
    bool completes =
        is_in_call && is_named && event->kind == TRACE_RELEASE &&
        (event->object != store->entry.event.object || store->entry.event.kind != TRACE_RETAIN);
    if (is_named || !is_in_call)
        close_store(tracker, store, completes ? step->object : NULL);
    return completes;
}

static void store_strong(struct tracker *tracker, const struct step *step,
                         const struct variable_ref *variable) {
    const struct trace_entry *entry = step->entry;
    struct open_store *store = &tracker->stores[entry->thread];
    close_store(tracker, store, NULL);
    *store = (struct open_store){begin_change(tracker, CHANGE_STRONG, variable), *entry,
                                 stack_runtime_call(tracker->symbols, entry->event.stack)};
    store->change.new_value = value_of(step);
    remember(tracker, &store->change);
    if (step->object) {
        struct last_store *last_store =
            table_find_or_insert(&tracker->last_stores, entry->event.object);
        last_store->variable = variable->address;
    }
}

static void write_value(struct tracker *tracker, const struct step *step, struct change change,
                        struct object_ref old_value, struct object_ref new_value) {
    change.old_value = old_value;
    change.new_value = new_value;
    remember(tracker, &change);
    report_hit(tracker, &change, step->entry);
}

static void store_weak(struct tracker *tracker, const struct step *step,
                       const struct variable_ref *variable) {
    const struct trace_event *event = &step->entry->event;
    bool is_destroyed = event->detail == TRACE_WEAK_DESTROY;
    struct change change =
        begin_change(tracker, is_destroyed ? CHANGE_DESTROYED : CHANGE_WEAK, variable);
    if (!is_destroyed && event->detail != TRACE_WEAK_ASSIGN) {
        change.last_seen = (struct object_ref){0}; // the variable is new
        change.is_last_seen_known = true;
    }
    write_value(tracker, step, change, value_at(tracker, event->old_value), value_of(step));
}

static void apply_to_variable(struct tracker *tracker, const struct step *step,
                              const struct variable_ref *variable) {
    const struct trace_event *event = &step->entry->event;
    const struct object_ref nil = {0};
    struct change change = begin_change(tracker, CHANGE_WEAK, variable);
    switch (event->kind) {
    case TRACE_RETAIN:
    case TRACE_STRONG_STORE:
        store_strong(tracker, step, variable);
        return;
    case TRACE_RELEASE:
        change.kind = CHANGE_STRONG;
        write_value(tracker, step, change, value_of(step), nil);
        return;
    case TRACE_WEAK_STORE:
        store_weak(tracker, step, variable);
        break;
    case TRACE_WEAK_CLEAR:
        write_value(tracker, step, change, value_of(step), nil);
        break;
    case TRACE_WEAK_LOAD:
        change.kind = CHANGE_READ;
        change.new_value = value_of(step);
        report_hit(tracker, &change, step->entry);
        break;
    case TRACE_FAULT:
        if (event->detail != TRACE_WEAK_OVERWRITTEN)
            return;
        change.kind = CHANGE_OVERWRITTEN;
        change.new_value = value_at(tracker, event->value);
        report_miss(tracker, &change);
        break;
    default:
        return;
    }
    tracker->watch->has_weak_events = true;
}

static bool is_watched(const struct tracker *tracker, uint64_t address, bool is_on_stack,
                       struct variable_ref *variable) {
    return address && variable_set_finds(&tracker->watch->variables, tracker->model, address,
                                         is_on_stack, variable);
}

// An object cannot die while a strong variable holds it. So if the variable that it was last stored
// in still seems to, that variable was changed unseen.
static void notice_death(struct tracker *tracker, const struct object *object) {
    struct last_store *last_store = table_find(&tracker->last_stores, object->key.address);
    if (!last_store)
        return;
    struct variable_ref variable;
    bool is_there = is_watched(tracker, last_store->variable, false, &variable);
    table_remove(&tracker->last_stores, last_store);
    if (!is_there)
        return;
    struct change change = begin_change(tracker, CHANGE_OUTLIVED, &variable);
    if (change.last_seen.id == object->id)
        report_miss(tracker, &change);
}

// Compares the watched ivars in the snapshot at exit with what they were last seen to hold.
static void compare_holder(struct tracker *tracker, const struct snapshot_holder *holder) {
    for (size_t i = 0; i < holder->reference_count; i++) {
        const struct snapshot_reference *reference = &holder->references[i];
        bool is_ivar = reference->kind == TRACE_REFERENCE_STRONG_IVAR ||
                       reference->kind == TRACE_REFERENCE_IVAR;
        struct variable_ref variable;
        if (!is_ivar || !is_watched(tracker, holder->address + reference->place, false, &variable))
            continue;
        struct change change = begin_change(tracker, CHANGE_AT_EXIT, &variable);
        change.event++;
        change.new_value = value_at(tracker, reference->target);
        if (!is_same_value(change.last_seen, change.new_value))
            report_miss(tracker, &change);
    }
}

static void finish(struct tracker *tracker) {
    for (size_t thread = 0; thread <= trace_counts(tracker->trace)->threads; thread++)
        close_store(tracker, &tracker->stores[thread], NULL);
    uint32_t last = snapshot_last(tracker->trace);
    const struct trace_snapshot *at_exit = trace_snapshot(tracker->trace, last);
    if (!last || at_exit->reason != TRACE_SNAPSHOT_AT_EXIT ||
        tracker->last_store_time > at_exit->time)
        return;
    struct snapshot *snapshot = snapshot_open(tracker->trace, last);
    for (const struct snapshot_holder *holder; (holder = snapshot_next(snapshot));)
        compare_holder(tracker, holder);
    snapshot_close(snapshot);
}

static bool track(void *context, const struct step *step) {
    struct tracker *tracker = context;
    if (!step) {
        finish(tracker);
        return false;
    }
    const struct trace_event *event = &step->entry->event;
    struct open_store *store = &tracker->stores[step->entry->thread];
    struct variable_ref variable;
    bool is_taken = store->change.event && follow_store(tracker, store, step);
    if (!is_taken &&
        is_watched(tracker, event->variable, event->flags & TRACE_ON_STACK, &variable)) {
        tracker->last_store_time = event->time;
        apply_to_variable(tracker, step, &variable);
    }
    if (event->kind == TRACE_WEAK_STORE && event->detail == TRACE_WEAK_MOVE &&
        is_watched(tracker, event->source, false, &variable))
        write_value(tracker, step, begin_change(tracker, CHANGE_DESTROYED, &variable),
                    value_of(step), (struct object_ref){0});
    if (step->is_fatal)
        notice_death(tracker, step->object);
    return true;
}

bool watch_find_hits(struct watch *watch, struct player *player, struct symbols *symbols,
                     struct event_set *hits) {
    struct tracker tracker = {
        .watch = watch,
        .hits = hits,
        .model = player->model,
        .trace = player->trace,
        .symbols = symbols,
        .stores = xcalloc((size_t)trace_counts(player->trace)->threads + 1, sizeof *tracker.stores),
    };
    table_init(&tracker.seen_values, sizeof(struct seen_value));
    table_init(&tracker.last_stores, sizeof(struct last_store));
    bool is_done = player_sweep(player, 0, track, &tracker);
    table_release(&tracker.seen_values);
    table_release(&tracker.last_stores);
    free(tracker.stores);
    return is_done;
}

void watch_release(struct watch *watch) {
    variable_set_release(&watch->variables);
    change_log_release(&watch->hits);
    change_log_release(&watch->misses);
}
