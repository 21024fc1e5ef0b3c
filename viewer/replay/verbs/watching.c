// The verbs that set watchpoints.
#include "viewer/replay/verbs/operands.h"
#include "viewer/replay/verbs/points.h"
#include "viewer/replay/verbs/showing.h"
#include "viewer/replay/verbs/table.h"
#include "viewer/replay/words.h"
#include "viewer/support/text.h"

#include <inttypes.h>

enum {
    COUNT_CHANGES = 1U << TRACE_ALLOC | 1U << TRACE_RETAIN | 1U << TRACE_RELEASE,
    MOST_NAMES_SHOWN = 4,
};

// Takes gdb's and lldb's options. A size means nothing here, since every variable is one word.
static bool take_options(struct session *session, char ***words, struct watch *watch) {
    while (**words && (**words)[0] == '-') {
        const char *option = *(*words)++;
        if (word_is(option, "-- -l -location"))
            continue;
        if (!word_is(option, "-w --watch -s --size"))
            return error_set(&session->error, "unknown option '%s'; see 'help watch'", option);
        if (!**words)
            return error_set(&session->error, "%s needs a value", option);
        const char *value = *(*words)++;
        if (word_is(option, "-s --size"))
            continue;
        watch->takes_reads = word_is(value, "read read_write");
        watch->takes_writes = word_is(value, "write modify read_write");
        if (!watch->takes_reads && !watch->takes_writes)
            return error_set(&session->error, "%s must be write, modify, read or read_write",
                             option);
    }
    return true;
}

static bool take_conditions(struct session *session, char **words, struct filter *filter) {
    for (bool is_taken = true; is_taken;) {
        if (!take_condition(session, &words, filter, &is_taken))
            return false;
    }
    return expect_end(session, words);
}

static const char *say_member(struct session *session, const struct variable_set *set,
                              size_t index) {
    const struct formatter *formatter = &session->formatter;
    if (index < set->globals.count) {
        const struct global *global = &set->globals.items[index];
        if (!global->name)
            return say(formatter, "the variable at 0x%" PRIx64, global->address);
        if (set->globals.count == 1)
            return say(formatter, "the global %s", global->name);
        return say(formatter, "%s at 0x%" PRIx64, global->name, global->address);
    }
    const struct trace_ivar *ivar = set->ivars.items[index - set->globals.count];
    const char *class =
        trace_class(session->trace, set->class_id ? set->class_id : ivar->class_id)->name;
    if (set->holder)
        return say(formatter, "%s.%s of @%" PRIu64, class, ivar->name, set->holder);
    return say(formatter, "%s of every %s", ivar->name, class);
}

static const char *say_set(struct session *session, const struct variable_set *set) {
    size_t count = set->globals.count + set->ivars.count;
    const char *text = say_member(session, set, 0);
    for (size_t i = 1; i < count && i < MOST_NAMES_SHOWN; i++)
        text = say(&session->formatter, "%s%s%s", text, i + 1 < count ? ", " : " and ",
                   say_member(session, set, i));
    if (count <= MOST_NAMES_SHOWN)
        return text;
    return say(&session->formatter, "%s and %zu more", text, count - MOST_NAMES_SHOWN);
}

static bool all_ivars_are(const struct variable_set *set, enum trace_ownership ownership) {
    for (size_t i = 0; i < set->ivars.count; i++) {
        if (set->ivars.items[i]->ownership != ownership)
            return false;
    }
    return !set->globals.count;
}

// A warning of the changes that this watchpoint cannot see, or NULL. Without it, a user would take
// a lack of hits for proof that the variable never changed.
static const char *say_blind_spot(struct session *session, const struct point *point) {
    const struct watch *watch = &point->watch;
    bool is_weak = watch->has_weak_events || all_ivars_are(&watch->variables, TRACE_OWNERSHIP_WEAK);
    if (is_weak && !watch->has_misses)
        return NULL;
    if (!watch->takes_writes)
        return "a read is not seen unless the variable is weak";
    if (!(trace_header(session->trace)->features & TRACE_HAS_STRONG_VARIABLES))
        return "this runtime takes no part in stores, so a change is not seen; watch the count of "
               "the stored object instead, as in 'watch @42'";
    if (watch->has_misses)
        return "some changes were not seen; they are no hits, but a run notes them on its way";
    if (all_ivars_are(&watch->variables, TRACE_OWNERSHIP_UNRETAINED))
        return "a change is not seen, because an unretained variable is stored without calling the "
               "runtime";
    if (!point->hits.count)
        return "a change is not seen if the compiler stores it without calling the runtime";
    return "a store to a strong variable is seen only if it calls the runtime";
}

static bool watch_variables(struct session *session, struct point *point, const char *name) {
    struct watch *watch = &point->watch;
    if (!variable_set_resolve(&watch->variables, name, &session->player, session->symbols,
                              &session->error))
        return false;
    if (!watch_find_hits(watch, &session->player, session->symbols, &point->hits))
        return error_interrupted(&session->error);
    const char *access = !watch->takes_reads   ? ""
                         : watch->takes_writes ? "any use of "
                                               : "reads of ";
    point->type = POINT_VARIABLE;
    point->description = xasprintf("%s%s%s", access, say_set(session, &watch->variables),
                                   say_conditions(session, &watch->filter));
    return true;
}

static bool watch_count(struct session *session, struct point *point, struct filter filter,
                        const char *object) {
    filter.kinds = COUNT_CHANGES;
    if (!filter_find_hits(&filter, &session->player, session->symbols, &point->hits))
        return error_interrupted(&session->error);
    point->type = POINT_COUNT;
    point->description = xasprintf("the count of %s%s", object, say_conditions(session, &filter));
    return true;
}

static bool watch_object(struct session *session, struct point *point, uint64_t id) {
    struct found_object found;
    if (!point->watch.takes_writes)
        return error_set(&session->error, "reads of a count are not in a trace");
    if (!player_find_object(&session->player, id, &found, &session->error))
        return false;
    struct filter filter = point->watch.filter;
    filter.object = found;
    return watch_count(session, point, filter, say_value(session, object_ref(&found.object)));
}

struct address_search {
    uint64_t address;
    bool is_object;
};

static bool look_for_address(void *context, const struct trace_entry *entry) {
    struct address_search *search = context;
    search->is_object = entry->event.object == search->address;
    return !search->is_object && entry->event.variable != search->address;
}

// An object's first word is its isa, so its own address can only mean its count.
static bool watch_address(struct session *session, struct point *point, const char *name,
                          uint64_t address) {
    struct address_search search = {.address = address};
    if (!player_scan(&session->player, look_for_address, &search))
        return error_interrupted(&session->error);
    if (!search.is_object)
        return watch_variables(session, point, name);
    struct filter filter = point->watch.filter;
    filter.address = address;
    return watch_count(session, point, filter, say(&session->formatter, "any object at %s", name));
}

static bool parse_watchpoint(struct session *session, struct point *point, char **words) {
    if (!take_options(session, &words, &point->watch))
        return false;
    const char *name = take_expression(session, &words);
    if (!name || !*name)
        return error_set(&session->error, "'watch' needs a variable, such as _delegate, or an "
                                          "object, such as @42");
    if (!take_conditions(session, words, &point->watch.filter))
        return false;
    uint64_t number;
    if (parse_object_id(name, &number))
        return watch_object(session, point, number);
    if (!starts_with(name, "0x") || !parse_number(name, &number))
        return watch_variables(session, point, name);
    if (!number)
        return error_set(&session->error, "nothing has the address 0");
    return watch_address(session, point, name, number);
}

static bool set_watchpoint(struct session *session, char **words, bool writes, bool reads) {
    struct point point = {
        .hits = event_set_make(session->player.last),
        .watch = {.takes_writes = writes, .takes_reads = reads},
    };
    if (!parse_watchpoint(session, &point, words)) {
        point_release(&point);
        return false;
    }
    const char *blind_spot = point.type == POINT_VARIABLE ? say_blind_spot(session, &point) : NULL;
    add_point(session, &point);
    if (blind_spot)
        show_note(session, blind_spot);
    return true;
}

static bool watch_writes(struct session *session, char **words) {
    return set_watchpoint(session, words, true, false);
}

static bool watch_reads(struct session *session, char **words) {
    return set_watchpoint(session, words, false, true);
}

static bool watch_uses(struct session *session, char **words) {
    return set_watchpoint(session, words, true, true);
}

static const struct verb verbs[] = {
    {{"watch", "w", "wa", "watchpoint set variable", "watchpoint set expression"},
     "WHAT [thread N] [if count OP N]",
     "stop when a variable or an object's count changes",
     "  watch _obj1          that ivar of every object, also of those not yet made\n"
     "  watch dog->_skill    the same: it goes by the ivar's name\n"
     "  watch Screen._obj1   of every Screen, subclasses included\n"
     "  watch @42._skill     of one object\n"
     "  watch cache          a global or a static; ::cache if an ivar has that name too\n"
     "  watch 0x5581c0       the variable at an address, or the count of an object there\n"
     "  watch @42            an object's count\n"
     "Every change of a weak variable is seen. A change of a strong one is seen only if the\n"
     "compiler called the runtime to make it. A note tells of one that was missed.\n",
     .run = watch_writes,
     .completion = COMPLETES_VARIABLES},
    {{"rwatch"},
     "VARIABLE",
     "stop when a weak variable is read",
     .run = watch_reads,
     .completion = COMPLETES_VARIABLES},
    {{"awatch"},
     "VARIABLE",
     "stop when it is read or changes",
     .run = watch_uses,
     .completion = COMPLETES_VARIABLES},
    {.run = NULL},
};

const struct verb_group watching_verbs = {"Stopping", verbs};
