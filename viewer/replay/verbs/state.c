#include "viewer/replay/verbs/state.h"

#include "viewer/replay/verbs/operands.h"
#include "viewer/replay/verbs/showing.h"
#include "viewer/support/text.h"

#include <inttypes.h>

const char *say_living(struct session *session, const struct object *object) {
    const char *name = say_value(session, object_ref(object));
    if (object->stage == STAGE_ALIVE)
        return name;
    return say(&session->formatter, "%s (%s)", name, object_stage_name(object->stage));
}

static const char *say_weak_contents(struct session *session, const struct variable *variable) {
    const struct formatter *formatter = &session->formatter;
    const char *stored = say_value(session, variable->stored);
    if (variable->is_cleared)
        return say(formatter, "nil, cleared by the death of %s", stored);
    const struct object *object = model_object_at(session->player.model, variable->stored.address);
    if (object && object->id == variable->stored.id && object->stage != STAGE_ALIVE)
        return say(formatter, "%s, which is dying, so that a load gives nil", stored);
    bool is_stale = variable->event < model_totals(session->player.model)->last_gap;
    return say(formatter, "%s%s, stored at %s", stored, is_stale ? " when last seen" : "",
               say_when(session, variable->event, variable->stack));
}

const char *say_contents(struct session *session, uint64_t address,
                         enum trace_ownership ownership) {
    const struct model *model = session->player.model;
    const struct trace_coverage *coverage = trace_coverage(session->trace);
    const struct variable *variable = model_weak_variable(model, address);
    if (variable && ownership != TRACE_OWNERSHIP_STRONG)
        return say_weak_contents(session, variable);
    variable = model_strong_variable(model, address);
    if (variable && ownership != TRACE_OWNERSHIP_WEAK)
        return say(&session->formatter, "%s, as last seen at %s",
                   say_value(session, variable->stored),
                   say_when(session, variable->event, variable->stack));
    if (ownership == TRACE_OWNERSHIP_UNRETAINED ||
        !(trace_header(session->trace)->features & TRACE_HAS_STRONG_VARIABLES))
        return "unknown, as its stores are not seen";
    bool is_whole = !model_totals(model)->last_gap && !coverage->forked && !coverage->dropped;
    return ownership == TRACE_OWNERSHIP_WEAK && is_whole
               ? "nil"
               : "nil, or a value whose store was not seen";
}

void finish_list(struct session *session, struct shortlist *list, int indent, const char *remedy) {
    if (list->offered > list->kept.count)
        print_line(session->out, "%*s... and %s more%s", indent, "",
                   format_count(list->offered - list->kept.count).text, remedy);
    free(list->kept.items);
    list->kept.items = NULL;
}

uint64_t show_weak_variables(struct session *session, uint64_t id, size_t limit, int indent) {
    const struct model *model = session->player.model;
    struct shortlist list = {.limit = limit};
    const struct variable *variable;
    for (uint32_t position = 0; (variable = model_each_weak_variable(model, &position));) {
        if (!id || variable->stored.id == id)
            shortlist_offer(&list, (struct listed){variable->event, variable, 0});
    }
    shortlist_sort(&list);
    for (size_t i = 0; i < list.kept.count; i++) {
        variable = list.kept.items[i].item;
        struct variable_ref ref = variable_ref(model, variable->key.address, variable->is_on_stack);
        print_line(session->out, "%*s%s%s = %s", indent, "", indent ? "weak " : "",
                   say_variable_ref(session, &ref), say_weak_contents(session, variable));
    }
    finish_list(session, &list, indent, "; 'info weak' with 'all' lists them");
    return list.offered;
}

static bool find_instance(struct session *session, const char *name, struct subject *subject) {
    const bool *classes = match_classes(session, name);
    uint64_t count = 0;
    const struct object *object;
    for (uint32_t position = 0; (object = model_each_object(session->player.model, &position));) {
        if (classes && classes[object->class_id] && count++ == 0)
            subject->id = object->id;
    }
    if (!count)
        return error_set(&session->error, "no %s is alive at this event; name one by its id", name);
    return count == 1 ||
           error_set(&session->error,
                     "%s objects of class %s are alive; 'info objects %s' has their ids",
                     format_count(count).text, name, name);
}

static void list_ivars(struct session *session, const struct variable_set *set,
                       struct shortlist *list) {
    const struct object *object;
    for (uint32_t position = 0; (object = model_each_object(session->player.model, &position));) {
        for (size_t i = 0; i < set->offsets.count; i++) {
            uint64_t offset = set->offsets.items[i];
            if (variable_set_has_ivar(set, session->trace, object, offset))
                shortlist_offer(list,
                                (struct listed){object->id, object, object->key.address + offset});
        }
    }
}

static bool find_variables(struct session *session, const char *name, struct subject *subject) {
    struct variable_set set;
    struct shortlist *list = &subject->variables;
    subject->is_variable = true;
    bool is_found =
        variable_set_resolve(&set, name, &session->player, session->symbols, &session->error);
    for (size_t i = 0; is_found && i < set.globals.count; i++)
        shortlist_offer(list, (struct listed){.detail = set.globals.items[i].address});
    if (is_found)
        list_ivars(session, &set, list);
    variable_set_release(&set);
    shortlist_sort(list);
    if (list->offered == 1) {
        const struct model *model = session->player.model;
        uint64_t address = list->kept.items[0].detail;
        const struct variable *variable = model_weak_variable(model, address);
        variable = variable ? variable : model_strong_variable(model, address);
        subject->id = variable ? variable->stored.id : 0;
    }
    return is_found;
}

bool find_subject(struct session *session, char **words, struct subject *subject) {
    *subject = (struct subject){.variables.limit = LIST_LIMIT};
    const char *name = take_expression(session, &words);
    if (!name) {
        const struct object *object = session->player.step.object;
        subject->id = object ? object->id : 0;
        return object ||
               error_set(&session->error, "this event has no object; name one, such as @42");
    }
    if (!expect_end(session, words))
        return false;
    if (parse_object_id(name, &subject->id))
        return subject->id || error_set(&session->error, "there is no object @0: ids start at @1");
    uint64_t address;
    const struct object *object = starts_with(name, "0x") && parse_number(name, &address)
                                      ? model_object_at(session->player.model, address)
                                      : NULL;
    if (object) {
        subject->id = object->id;
        return true;
    }
    return class_named(session->trace, name) ? find_instance(session, name, subject)
                                             : find_variables(session, name, subject);
}
