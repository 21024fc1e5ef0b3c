#include "viewer/replay/engine/variable_set.h"

#include "viewer/replay/engine/catalog.h"
#include "viewer/support/text.h"

#include <ctype.h>
#include <string.h>

enum { WORD = sizeof(void *), MOST_WORDS_IN_IVAR = 1024 };

uint32_t class_named(const struct trace *trace, const char *name) {
    uint32_t id = trace_counts(trace)->classes;
    while (id && strcmp(trace_class(trace, id)->name, name) != 0)
        id--;
    return id;
}

static bool descends_from(const struct trace *trace, uint32_t class_id, uint32_t ancestor) {
    while (class_id && class_id != ancestor)
        class_id = trace_class(trace, class_id)->superclass;
    return class_id != 0;
}

static bool is_aggregate(const struct trace_ivar *ivar) {
    return ivar->type[0] == '[' || ivar->type[0] == '{';
}

// A structure's encoding may leave its members out.
bool ivar_holds_objects(const struct trace_ivar *ivar) {
    return ivar->type[0] == '{' || (ivar->type[0] != '^' && strchr(ivar->type, '@')) ||
           ivar->ownership == TRACE_OWNERSHIP_STRONG || ivar->ownership == TRACE_OWNERSHIP_WEAK;
}

static void add_offset(struct variable_set *set, uint64_t offset) {
    for (size_t i = 0; i < set->offsets.count; i++) {
        if (set->offsets.items[i] == offset)
            return;
    }
    ARRAY_PUSH(&set->offsets, offset);
}

static void add_ivar(struct variable_set *set, const struct trace *trace,
                     const struct trace_ivar *ivar) {
    ARRAY_PUSH(&set->ivars, ivar);
    add_offset(set, ivar->offset);
    for (uint64_t word = 1; is_aggregate(ivar) && word < MOST_WORDS_IN_IVAR; word++) {
        uint64_t offset = ivar->offset + word * WORD;
        if (offset >= trace_class(trace, ivar->class_id)->instance_size ||
            trace_ivar_at(trace, ivar->class_id, offset) != ivar)
            break;
        add_offset(set, offset);
    }
}

struct ivar_search {
    const char *name;
    const struct trace_ivar *plain; // one of that name that holds no object
    struct suggestion suggestion;
};

// `underscores` is 0, or 1 to let the property name `skill` find the ivar `_skill`.
static void add_ivars(struct variable_set *set, const struct trace *trace,
                      struct ivar_search *search, size_t underscores) {
    for (uint32_t id = trace_counts(trace)->classes; id; id--) {
        const struct trace_class *class = trace_class(trace, id);
        if (set->class_id && !descends_from(trace, set->class_id, id))
            continue;
        for (const struct trace_ivar *ivar = class->ivars; ivar < class->ivars + class->ivar_count;
             ivar++) {
            bool matches = strspn(ivar->name, "_") >= underscores &&
                           strcmp(ivar->name + underscores, search->name) == 0;
            if (matches && ivar_holds_objects(ivar))
                add_ivar(set, trace, ivar);
            else if (matches)
                search->plain = ivar;
            else if (ivar_holds_objects(ivar))
                suggestion_offer(&search->suggestion, ivar->name);
        }
    }
}

// Several files or functions may each have a static of one name.
static void add_globals(struct variable_set *set, struct symbols *symbols, const char *name) {
    size_t count;
    const struct global *globals = symbols_globals(symbols, &count);
    for (size_t i = 0; i < count; i++) {
        if (strcmp(globals[i].name, name) == 0)
            ARRAY_PUSH(&set->globals, globals[i]);
    }
}

static bool refuse_name(const struct variable_set *set, struct symbols *symbols,
                        struct ivar_search *search, struct error *error) {
    const struct trace *trace = symbols_trace(symbols);
    if (search->plain)
        return error_set(error, "%s.%s holds no object, and a trace has only stores of objects",
                         trace_class(trace, search->plain->class_id)->name, search->plain->name);
    if (set->class_id)
        return error_set(error, "%s has no ivar '%s'%s", trace_class(trace, set->class_id)->name,
                         search->name, suggestion_hint(&search->suggestion));
    if (class_named(trace, search->name))
        return error_set(error,
                         "%s is a class: name one of its ivars, or an object that 'info "
                         "objects %s' lists",
                         search->name, search->name);
    catalog_suggest(symbols, NAMES_OF_GLOBALS, &search->suggestion);
    return error_set(error, "no ivar or global is named '%s'%s", search->name,
                     search->suggestion.best ? suggestion_hint(&search->suggestion)
                                             : "; a trace has no names for local variables");
}

static bool add_members(struct variable_set *set, const char *name, struct symbols *symbols,
                        struct error *error) {
    struct ivar_search search = {name, .suggestion.typed = name};
    add_ivars(set, symbols_trace(symbols), &search, 0);
    if (!set->ivars.count && !set->globals.count)
        add_ivars(set, symbols_trace(symbols), &search, 1);
    return set->ivars.count || set->globals.count || refuse_name(set, symbols, &search, error);
}

// Anything but an object's id or a class is an expression, which a trace cannot work out.
static bool choose_holders(struct variable_set *set, const char *owner, struct player *player,
                           struct symbols *symbols, struct error *error) {
    if (owner[0] == '@' && parse_number(owner + 1, &set->holder)) {
        struct found_object found;
        if (!player_find_object(player, set->holder, &found, error))
            return false;
        set->class_id = found.object.class_id;
        return true;
    }
    set->class_id = class_named(player->trace, owner);
    if (set->class_id || !isupper((unsigned char)owner[0]) || strpbrk(owner, ".-") ||
        symbols_global_address(symbols, owner))
        return true;
    struct suggestion suggestion = {.typed = owner};
    catalog_suggest(symbols, NAMES_OF_CLASSES, &suggestion);
    return error_set(error, "the trace has no class named '%s'%s", owner,
                     suggestion_hint(&suggestion));
}

size_t split_member(const char *name, const char **member) {
    const char *dot = strrchr(name, '.');
    const char *arrow = strrchr(name, '>');
    if (arrow && arrow > name && arrow[-1] == '-' && (!dot || arrow > dot)) {
        *member = arrow + 1;
        return (size_t)(arrow - 1 - name);
    }
    *member = dot ? dot + 1 : name;
    return dot ? (size_t)(dot - name) : 0;
}

bool variable_set_resolve(struct variable_set *set, const char *name, struct player *player,
                          struct symbols *symbols, struct error *error) {
    *set = (struct variable_set){0};
    uint64_t address;
    if (isdigit((unsigned char)name[0]) && parse_number(name, &address)) {
        ARRAY_PUSH(&set->globals, (struct global){.address = address, .size = 1});
        return starts_with(name, "0x") ||
               error_set(error, "'%s' is not an address; did you mean '@%s'?", name, name);
    }
    bool is_global = starts_with(name, "::");
    add_globals(set, symbols, name + (is_global ? strlen("::") : 0));
    if (is_global)
        return set->globals.count ||
               error_set(error, "no global is named '%s'", name + strlen("::"));

    const char *member;
    char *owner = xstrndup(name, split_member(name, &member));
    bool is_resolved = choose_holders(set, owner, player, symbols, error) &&
                       add_members(set, member, symbols, error);
    free(owner);
    return is_resolved;
}

void variable_set_release(struct variable_set *set) {
    free(set->globals.items);
    free(set->ivars.items);
    free(set->offsets.items);
}

bool variable_set_has_ivar(const struct variable_set *set, const struct trace *trace,
                           const struct object *holder, uint64_t offset) {
    if (offset >= holder->size || (set->holder && holder->id != set->holder) ||
        (set->class_id && !descends_from(trace, holder->class_id, set->class_id)))
        return false;
    const struct trace_ivar *ivar = trace_ivar_at(trace, holder->class_id, offset);
    for (size_t i = 0; i < set->ivars.count; i++) {
        if (set->ivars.items[i] == ivar)
            return offset == ivar->offset || is_aggregate(ivar);
    }
    return false;
}

bool variable_set_finds(const struct variable_set *set, const struct model *model, uint64_t address,
                        bool is_on_stack, struct variable_ref *variable) {
    for (size_t i = 0; i < set->globals.count; i++) {
        const struct global *global = &set->globals.items[i];
        if (address - global->address < global->size) {
            *variable = global->name ? (struct variable_ref){.address = address}
                                     : variable_ref(model, address, is_on_stack);
            return true;
        }
    }
    for (size_t i = 0; i < set->offsets.count && !is_on_stack; i++) {
        uint64_t offset = set->offsets.items[i];
        const struct object *holder = model_object_at(model, address - offset);
        if (holder && holder->stage != STAGE_FREED &&
            variable_set_has_ivar(set, model_trace(model), holder, offset)) {
            *variable = (struct variable_ref){.address = address, .holder = object_ref(holder)};
            return true;
        }
    }
    return false;
}
