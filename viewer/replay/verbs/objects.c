// The verbs that explain one object: `print` and `why`.
#include "viewer/cli/frames.h"
#include "viewer/cli/owners.h"
#include "viewer/replay/verbs/showing.h"
#include "viewer/replay/verbs/state.h"
#include "viewer/replay/verbs/table.h"
#include "viewer/support/text.h"
#include "viewer/trace/names.h"

#include <inttypes.h>

enum { LABEL_WIDTH = 11 };

static void show_row(struct session *session, const char *label, const char *text) {
    print_styled(session->out, STYLE_DIM, "  %-*s", LABEL_WIDTH, label);
    print_line(session->out, " %s", text);
}

// Asking about an object that is made later is not a mistake, and gets an answer. An id that the
// trace never reaches is an error.
static bool show_unborn(struct session *session, uint64_t id) {
    struct found_object found;
    if (!player_find_object(&session->player, id, &found, &session->error))
        return false;
    print_line(session->out, "%s %s event %" PRIu64 ".",
               say_value(session, object_ref(&found.object)),
               found.object.born ? "does not exist yet: it is made at"
                                 : "has not been seen yet: it first appears at",
               found.event);
    return true;
}

static bool is_unborn(const struct session *session, uint64_t id) {
    return id > model_totals(session->player.model)->objects;
}

// The flags are worked out from the object's events, which set them as the runtime does.
static void show_isa(struct session *session, const struct object *object) {
    const struct formatter *formatter = &session->formatter;
    const struct trace_class *class = trace_class(session->trace, object->class_id);
    bool is_packed = trace_header(session->trace)->features & TRACE_HAS_PACKED_ISA &&
                     !(class->flags & TRACE_CLASS_BLOCK);
    const char *flags =
        say(formatter, "has_assoc=%d has_cxx_dtor=%d weakly_referenced=%d deallocating=%d",
            !!(object->flags & OBJECT_HAS_ASSOCIATIONS),
            !!(class->flags & TRACE_CLASS_HAS_CXX_DESTRUCT),
            !!(object->flags & OBJECT_WEAKLY_REFERENCED), object->stage != STAGE_ALIVE);
    if (!is_packed) {
        show_row(session, "isa", "nonpointer=0, a plain class pointer");
        show_row(session, "flags", flags);
        return;
    }
    uint64_t spilled = model_side_table_count(session->player.model, object);
    show_row(session, "isa",
             say(formatter, "nonpointer=1 %s has_sidetable_rc=%d", flags,
                 !!(object->flags & OBJECT_HAS_SIDE_TABLE)));
    show_row(session, "side table",
             spilled ? say(formatter, "%" PRIu64 " of the count, with %" PRIu64 " in the isa",
                           spilled, object->count - spilled)
                     : "none of the count");
}

static void show_ivars(struct session *session, const struct object *object) {
    for (uint32_t id = object->class_id; id; id = trace_class(session->trace, id)->superclass) {
        const struct trace_class *class = trace_class(session->trace, id);
        for (size_t i = 0; i < class->ivar_count; i++) {
            const struct trace_ivar *ivar = &class->ivars[i];
            uint64_t address = object->key.address + ivar->offset;
            bool is_managed = ivar->ownership == TRACE_OWNERSHIP_STRONG ||
                              ivar->ownership == TRACE_OWNERSHIP_WEAK;
            if (ivar->type[0] == '@' &&
                (is_managed || model_strong_variable(session->player.model, address) ||
                 model_weak_variable(session->player.model, address)))
                show_row(session, ivar->ownership == TRACE_OWNERSHIP_WEAK ? "weak ivar" : "ivar",
                         say(&session->formatter, "%s = %s", ivar->name,
                             say_contents(session, address, ivar->ownership)));
        }
    }
}

static void show_associations(struct session *session, const struct object *object) {
    struct shortlist list = {.limit = LIST_LIMIT};
    const struct association *association;
    for (uint32_t at = 0; (association = model_each_association(session->player.model, &at));) {
        if (association->host.id == object->id)
            shortlist_offer(&list, (struct listed){association->value.id, association, 0});
    }
    shortlist_sort(&list);
    for (size_t i = 0; i < list.kept.count; i++) {
        association = list.kept.items[i].item;
        const char *key = symbols_global_name(session->symbols, association->key);
        show_row(session, "associated",
                 say(&session->formatter, "%s = %s (%s)",
                     key ? key : say(&session->formatter, "0x%" PRIx64, association->key),
                     say_value(session, association->value),
                     trace_policy_name(association->policy)));
    }
    finish_list(session, &list, ITEM_INDENT, "");
}

static void show_object(struct session *session, const struct object *object) {
    const struct formatter *formatter = &session->formatter;
    print_styled(session->out, STYLE_BOLD, "%s", say_value(session, object_ref(object)));
    print_line(session->out, " at 0x%" PRIx64 ", %" PRIu32 " bytes", object->key.address,
               object->size);
    show_row(session, "count",
             object->owed
                 ? say(formatter, "%" PRIu32 ", of which autorelease pools will release %" PRIu32,
                       object->count, object->owed)
                 : say(formatter, "%" PRIu32, object->count));
    show_row(session, "stage", object_stage_name(object->stage));
    show_isa(session, object);
    show_row(session, "made",
             object->born ? say_when(session, object->born, object->birth_stack)
                          : "before the trace has it");
    if (object->stage != STAGE_ALIVE)
        show_row(session, "killed",
                 say(formatter, "on thread %" PRIu32 ", %s", object->death_thread,
                     say_when(session, 0, object->death_stack)));
    if (object->stage != STAGE_FREED)
        show_ivars(session, object);
    if (object->stage < STAGE_CLEARING_WEAK)
        show_associations(session, object);
}

static void note_partial_life(struct session *session) {
    show_note(session, "part of its life is not in the trace, so this may be incomplete");
}

static bool print_object(struct session *session, uint64_t id) {
    if (is_unborn(session, id))
        return show_unborn(session, id);
    const struct object *object = model_object_by_id(session->player.model, id);
    if (object) {
        show_object(session, object);
        if (object->stage != STAGE_FREED && !model_knows_whole_life(session->player.model, object))
            note_partial_life(session);
        return true;
    }
    // The model forgets the long dead.
    struct biography biography;
    bool is_read =
        player_read_biography(&session->player, session->analyzer, id, &biography, &session->error);
    if (is_read)
        show_object(session, &biography.object);
    if (is_read && !biography.is_whole)
        note_partial_life(session);
    biography_release(&biography);
    return is_read;
}

static void show_variables(struct session *session, struct shortlist *list) {
    const struct model *model = session->player.model;
    if (!list->offered)
        print_line(session->out, "No object with that ivar exists at this event.");
    for (size_t i = 0; i < list->kept.count; i++) {
        struct variable_ref ref = variable_ref(model, list->kept.items[i].detail, false);
        const struct trace_ivar *ivar = variable_ivar(session->trace, &ref);
        print_line(
            session->out, "%s = %s", say_variable_ref(session, &ref),
            say_contents(session, ref.address, ivar ? ivar->ownership : TRACE_OWNERSHIP_UNKNOWN));
    }
    finish_list(session, list, 0, "");
}

static bool print(struct session *session, char **words) {
    struct subject subject;
    bool is_done = find_subject(session, words, &subject);
    if (is_done && subject.is_variable)
        show_variables(session, &subject.variables);
    else if (is_done)
        is_done = print_object(session, subject.id);
    free(subject.variables.kept.items);
    return is_done;
}

static void show_operation(struct session *session, const char *text,
                           const struct operation *operation) {
    print_text(session->out, "  event %" PRIu64, operation->event);
    if (trace_counts(session->trace)->threads > 1)
        print_text(session->out, ", thread %" PRIu32, operation->thread);
    print_line(session->out, ": %s", text);
    show_place(session, operation_place(session->symbols, operation), SUBITEM_INDENT);
}

static void show_holders(struct session *session, const struct ledger *ledger) {
    const struct formatter *formatter = &session->formatter;
    for (size_t i = 0; i < ledger->refs.count; i++) {
        const struct counted_ref *ref = &ledger->refs.items[i];
        const struct object_ref *holder = &ref->operation.variable.holder;
        const char *text = say_ref(formatter, ref);
        if (holder->id && !ref->has_many_holders)
            text = say(formatter, "%s of @%" PRIu64, text, holder->id);
        if (ref->count > 1)
            text = say(formatter, "%s, %s times", text, format_count(ref->count).text);
        show_operation(session, text, &ref->operation);
    }
    if (ledger->unlisted)
        print_line(session->out, "  ... and %s older references",
                   format_count(ledger->unlisted).text);
}

static void show_death(struct session *session, const struct biography *biography) {
    enum death_cause cause = biography_death_cause(biography);
    enum object_stage stage = biography->object.stage;
    print_styled(session->out, STYLE_BOLD, "%s",
                 say_value(session, object_ref(&biography->object)));
    print_line(session->out, " is %s. It was killed by %s.",
               stage == STAGE_FREED
                   ? "freed"
                   : say(&session->formatter, "dying (%s)", object_stage_name(stage)),
               say_killer(&session->formatter, biography));
    if (cause == DEATH_BY_POOL && biography->autorelease.kind)
        show_operation(session, "autoreleased", &biography->autorelease);
    if (cause != DEATH_NONE)
        show_operation(session,
                       cause == DEATH_BY_DIRECT_DEALLOC ? "sent -dealloc" : "its last release",
                       &biography->death);
    if (biography->is_whole && biography->ledger.refs.count && cause != DEATH_BY_DIRECT_DEALLOC) {
        print_line(session->out, "These references to it have not been given up:");
        show_holders(session, &biography->ledger);
    }
}

// The first that was taken at the current event or later, or else the last.
static uint32_t nearest_snapshot(const struct session *session) {
    uint64_t now = model_totals(session->player.model)->time;
    for (uint32_t id = 1; id <= trace_counts(session->trace)->snapshots; id++) {
        const struct trace_snapshot *snapshot = trace_snapshot(session->trace, id);
        if (snapshot->is_whole && snapshot->fixed_time >= now)
            return id;
    }
    return snapshot_last(session->trace);
}

static void show_paths(struct session *session, const struct object *object) {
    uint32_t snapshot = nearest_snapshot(session);
    if (snapshot != session->owner_query.snapshot_id)
        owner_query_release(&session->owner_query);
    session->owner_query.snapshot_id = snapshot;
    struct owners owners;
    if (!owner_query_ask(&session->owner_query, &session->formatter, object_ref(object), &owners))
        return;
    print_line(session->out,
               "After event %" PRIu64 ", %s, it is held by:", session->owner_query.graph->event,
               say_snapshot(&session->formatter, snapshot));
    print_owners(session->out, &session->formatter, &owners, ITEM_INDENT);
}

static void show_life(struct session *session, const struct biography *biography) {
    const struct object *object = &biography->object;
    print_styled(session->out, STYLE_BOLD, "%s", say_value(session, object_ref(object)));
    print_line(session->out, " %s, with a count of %" PRIu32 ".",
               biography->is_whole ? "is alive" : "was alive when last seen", object->count);
    show_holders(session, &biography->ledger);
    show_weak_variables(session, object->id, LIST_LIMIT, ITEM_INDENT);
    show_paths(session, object);
    if (!biography->is_whole)
        note_partial_life(session);
}

static bool explain_object(struct session *session, uint64_t id) {
    if (is_unborn(session, id))
        return show_unborn(session, id);
    struct biography biography;
    bool is_read =
        player_read_biography(&session->player, session->analyzer, id, &biography, &session->error);
    if (is_read && biography.object.stage == STAGE_ALIVE)
        show_life(session, &biography);
    else if (is_read)
        show_death(session, &biography);
    biography_release(&biography);
    return is_read;
}

static bool why(struct session *session, char **words) {
    struct subject subject;
    bool is_done = find_subject(session, words, &subject);
    if (is_done && subject.is_variable)
        show_variables(session, &subject.variables);
    free(subject.variables.kept.items);
    return is_done && (!subject.id || explain_object(session, subject.id));
}

static const struct verb verbs[] = {
    {{"print", "p", "po", "v", "frame variable", "target variable", "expression"},
     "[WHAT]",
     "show an object's count, flags and stage, or a variable",
     "WHAT is @42, an address, a class with one live object, or a variable as for 'watch'.\n"
     "Without it, this is the object of the current event.\n",
     .run = print,
     .completion = COMPLETES_VARIABLES},
    {{"why"},
     "[WHAT]",
     "show who holds an object now, or what killed it",
     "WHAT is as for 'print'. For a weak variable that was cleared, it is the object that died.\n",
     .run = why,
     .completion = COMPLETES_VARIABLES},
    {.run = NULL},
};

const struct verb_group object_verbs = {"The state at the current event", verbs};
