// Moves the blame for a dead object from a release to whoever kept a pointer to it.
// dangling/culprit.c finds who that is, and this file rewrites the finding to say so.
#include "viewer/analysis/checks/explain.h"
#include "viewer/analysis/dangling/culprit.h"

#include <ctype.h>
#include <string.h>

struct wording {
    struct finding_builder *builder;
    const struct formatter *formatter;
    const struct incident *incident;
    const struct biography *biography;
    const struct culprit *culprit;
    const char *variable; // in a sentence
    const char *use;      // "sent -count"
};

static const char *say_holder(const struct finding_builder *builder,
                              const struct culprit *culprit) {
    static const char *const unnamed[] = {
        [VARIABLE_NONE] = "a variable of the caller's",
        [VARIABLE_IVAR] = "an ivar",
        [VARIABLE_GLOBAL] = "a global",
        [VARIABLE_FIELD] = "a field of a structure",
        [VARIABLE_ASSOCIATION] = "an assign association",
    };
    if (culprit->registration.holder)
        return culprit->registration.holder;
    return builder->finding.holder ? builder->finding.holder : unnamed[culprit->holder.kind];
}

// Drops the story and the suspects, which were about releases.
static void start_afresh(const struct wording *wording) {
    struct finding_builder *builder = wording->builder;
    builder->step_count = 0;
    builder->suspect_count = 0;
    builder->finding.cause = wording->culprit->cause;
    tell_birth(builder, wording->incident);
}

// Blames the store's event if it made one, and otherwise the best-ranked store in the code. Another
// store is a suspect only if it ranks as near, and is as surely a store to that variable.
static void blame_store(const struct wording *wording, const char *text) {
    struct finding_builder *builder = wording->builder;
    const struct ranking *stores = &wording->culprit->stores;
    if (wording->culprit->event.kind) {
        finding_move_blame_to(builder, &wording->culprit->event);
        finding_add_step(builder, &wording->culprit->event, text);
    } else if (stores->count) {
        finding_move_blame(builder, &stores->sites[0]->location);
        finding_add_place_step(builder, builder->blame, text);
        builder->at_fault = (struct operation){0};
    }
    for (size_t i = 1; i < stores->count; i++) {
        const struct code_site *other = stores->sites[i];
        if (stores->nearness[i] < stores->nearness[0])
            continue;
        // It is known only by its offset. An earlier version of arctrace may have blamed it.
        if (other->flags & ~stores->sites[0]->flags & STORE_IS_BY_OFFSET)
            finding_add_alias(builder, &other->location);
        else
            finding_add_suspect(builder, &other->location);
    }
}

static void tell_end(const struct wording *wording) {
    tell_death(wording->builder, wording->incident, wording->biography);
    finding_add_step(wording->builder, &wording->incident->symptom,
                     say_use_here(wording->builder, wording->incident));
}

static const char *unretained_store_hint(const struct wording *wording) {
    const struct culprit *culprit = wording->culprit;
    bool has_arc = checker_has_arc(wording->builder->checker);
    switch (culprit->holder.kind) {
    case VARIABLE_NONE:
        return has_arc
                   ? "keep the object in a strong variable, and write it through the pointer "
                     "outside the pool or the block"
                   : "retain the object before the pool is released, and autorelease it afterwards";
    case VARIABLE_ASSOCIATION:
        return "an assign association is not weak: use a retaining policy, or associate an object "
               "that has a weak property";
    default:
        return culprit->is_released
                   ? say(wording->formatter, "retain or copy it here, since %s is released later",
                         wording->variable)
                   : say(wording->formatter,
                         has_arc ? "retain it here, or make %s strong or weak, or clear that "
                                   "before the object dies"
                                 : "retain it here, or clear %s before the object dies",
                         wording->variable);
    }
}

static void explain_unretained_store(const struct wording *wording) {
    const struct formatter *formatter = wording->formatter;
    struct finding_builder *builder = wording->builder;
    start_afresh(wording);
    blame_store(wording, say(formatter, "stored here in %s, with no retain", wording->variable));
    if (wording->culprit->release.kind &&
        wording->culprit->release.event != wording->incident->symptom.event &&
        wording->culprit->release.event != wording->biography->death.event)
        finding_add_step(builder, &wording->culprit->release,
                         say(formatter, "released here from %s all the same", wording->variable));
    tell_end(wording);
    builder->finding.message =
        wording->culprit->is_released
            ? say(formatter, "this %s is stored in %s with no retain, but is released from there",
                  builder->subject, wording->variable)
            : say(formatter, "this %s is stored in %s with no retain, and is %s after its death",
                  builder->subject, wording->variable, wording->use);
    builder->finding.hint = unretained_store_hint(wording);
}

// The message that takes the pointer back: "-removeObserver:", or "-setDelegate: with nil".
static const char *say_undoing(const struct wording *wording) {
    if (wording->culprit->registration.holder)
        return wording->culprit->registration.undo;
    const char *ivar = strrchr(wording->variable, '.');
    ivar = ivar ? ivar + strspn(ivar, "._") : wording->variable;
    return say(wording->formatter, "-set%c%s: with nil", toupper((unsigned char)ivar[0]),
               ivar + (ivar[0] != '\0'));
}

static void explain_stale_registration(const struct wording *wording) {
    const struct formatter *formatter = wording->formatter;
    struct finding_builder *builder = wording->builder;
    start_afresh(wording);
    blame_store(wording,
                say(formatter, "given here to %s, which does not retain it", wording->variable));
    tell_end(wording);
    builder->finding.message = say(formatter, "this %s dies while %s still has it, and is then %s",
                                   builder->subject, wording->variable, wording->use);
    builder->finding.hint = say(formatter, "send %s before the object is freed, as in its -dealloc",
                                say_undoing(wording));
}

static void explain_data_race(const struct wording *wording) {
    const struct formatter *formatter = wording->formatter;
    const struct culprit *culprit = wording->culprit;
    struct finding_builder *builder = wording->builder;
    start_afresh(wording);
    finding_move_blame_to(builder, &culprit->event);
    finding_add_step(builder, &culprit->event,
                     say(formatter, "released here from %s", wording->variable));
    finding_add_step(builder, &culprit->racing,
                     say(formatter, "%s here, by a thread that had read it from %s too",
                         culprit->racing.kind == TRACE_RELEASE ? "released again" : wording->use,
                         wording->variable));
    tell_end(wording);
    builder->finding.message =
        say(formatter, "two threads use %s at once, and so this %s dies while one still has it",
            wording->variable, builder->subject);
    builder->finding.hint = "make the property atomic, or take a lock around every use of it";
}

static void explain_culprit(struct wording *wording) {
    struct finding_builder *builder = wording->builder;
    const struct culprit *culprit = wording->culprit;
    char *name = code_variable_name(wording->formatter->symbols, culprit->holder);
    builder->finding.holder = name ? say(wording->formatter, "%s", name) : NULL;
    free(name);
    wording->variable = say_holder(builder, culprit);
    if (culprit->cause == CAUSE_UNRETAINED_STORE)
        explain_unretained_store(wording);
    else if (culprit->cause == CAUSE_STALE_REGISTRATION)
        explain_stale_registration(wording);
    else if (culprit->cause == CAUSE_DATA_RACE)
        explain_data_race(wording);
    else if (culprit->is_released)
        builder->finding.hint =
            say(wording->formatter, "set %s to nil when it is released, or release it later",
                wording->variable);
    if (culprit->cause)
        finding_set_rule(builder, culprit->rule, culprit->rule_sentence);
}

void explain_by_holder(struct finding_builder *builder, const struct incident *incident,
                       const struct biography *biography, bool has_bad_release) {
    const struct checker *checker = builder->checker;
    struct dangling_case dangling = {
        .symbols = checker->formatter.symbols,
        .biography = biography,
        .use = &incident->symptom,
        .selector = trace_string(checker->trace, incident->detail),
        .has_bad_release = has_bad_release,
        .read_from = incident->read_from,
        .pointers = dangling_pointers_to(checker->trace, incident->object.address),
    };
    struct culprit culprit = find_culprit(&dangling);
    if (culprit.rule)
        explain_culprit(&(struct wording){builder, &checker->formatter, incident, biography,
                                          &culprit, NULL, say_use(builder, incident)});
    free(dangling.pointers.list.items);
}
