// Moves the blame for a dead object from a release to whoever kept the pointer.
#include "viewer/analysis/checks/explain.h"
#include "viewer/analysis/dangling/culprit.h"

#include <ctype.h>
#include <string.h>

struct wording {
    struct draft *draft;
    const struct speaker *speaker;
    const struct incident *incident;
    const struct biography *biography;
    const struct culprit *culprit;
    const char *variable; // in a sentence
    const char *use;      // "sent -count"
};

static const char *say_holder(const struct draft *draft, const struct culprit *culprit) {
    static const char *const unnamed[] = {
        [VARIABLE_NONE] = "a variable of the caller's",
        [VARIABLE_IVAR] = "an ivar",
        [VARIABLE_GLOBAL] = "a global",
        [VARIABLE_FIELD] = "a field of a structure",
        [VARIABLE_ASSOCIATION] = "an assign association",
    };
    if (culprit->registration)
        return culprit->registration->keeper;
    return draft->finding.holder ? draft->finding.holder : unnamed[culprit->holder.kind];
}

// What the story and the suspects said of the releases no longer holds.
static void start_afresh(const struct wording *wording) {
    struct draft *draft = wording->draft;
    draft->step_count = 0;
    draft->suspect_count = 0;
    draft->finding.cause = wording->culprit->cause;
    tell_birth(draft, wording->incident);
}

// Another store is a suspect only if the object came as near to it, and if it is as surely a store
// to that variable.
static void blame_store(const struct wording *wording, const char *text) {
    struct draft *draft = wording->draft;
    const struct ranking *stores = &wording->culprit->stores;
    if (wording->culprit->event.kind) {
        draft_move_blame_to(draft, &wording->culprit->event);
        draft_tell(draft, &wording->culprit->event, text);
    } else if (stores->count) {
        draft_move_blame(draft, &stores->sites[0]->location);
        draft_tell_place(draft, draft->blame, text);
        draft->at_fault = (struct deed){0};
    }
    for (size_t i = 1; i < stores->count; i++) {
        const struct code_site *other = stores->sites[i];
        if (stores->nearness[i] < stores->nearness[0])
            continue;
        // An earlier release of arctrace may have taken it for a store to this variable.
        if (other->flags & ~stores->sites[0]->flags & STORE_IS_BY_OFFSET)
            draft_alias(draft, &other->location);
        else
            draft_suspect(draft, &other->location);
    }
}

static void tell_end(const struct wording *wording) {
    tell_death(wording->draft, wording->incident, wording->biography);
    draft_tell(wording->draft, &wording->incident->sign,
               say_use_here(wording->draft, wording->incident));
}

static const char *unretained_store_hint(const struct wording *wording) {
    const struct culprit *culprit = wording->culprit;
    switch (culprit->holder.kind) {
    case VARIABLE_NONE:
        return "keep the object in a strong variable, and write it through the pointer outside "
               "the pool or the block";
    case VARIABLE_ASSOCIATION:
        return "an assign association is not weak: use a retaining policy, or associate an object "
               "that has a weak property";
    default:
        return culprit->is_released
                   ? say(wording->speaker, "retain or copy it here, since %s is released later",
                         wording->variable)
                   : say(wording->speaker,
                         "retain it here, or make %s strong or weak, or clear that before the "
                         "object dies",
                         wording->variable);
    }
}

static void explain_unretained_store(const struct wording *wording) {
    const struct speaker *speaker = wording->speaker;
    struct draft *draft = wording->draft;
    start_afresh(wording);
    blame_store(wording, say(speaker, "stored here in %s, with no retain", wording->variable));
    if (wording->culprit->release.kind &&
        wording->culprit->release.event != wording->incident->sign.event &&
        wording->culprit->release.event != wording->biography->death.event)
        draft_tell(draft, &wording->culprit->release,
                   say(speaker, "released here from %s all the same", wording->variable));
    tell_end(wording);
    draft->finding.message =
        wording->culprit->is_released
            ? say(speaker, "this %s is stored in %s with no retain, but is released from there",
                  draft->subject, wording->variable)
            : say(speaker, "this %s is stored in %s with no retain, and is %s after its death",
                  draft->subject, wording->variable, wording->use);
    draft->finding.hint = unretained_store_hint(wording);
}

static const char *say_undoing(const struct wording *wording) {
    if (wording->culprit->registration)
        return wording->culprit->registration->undo;
    const char *ivar = strrchr(wording->variable, '.');
    ivar = ivar ? ivar + strspn(ivar, "._") : wording->variable;
    return say(wording->speaker, "-set%c%s: with nil", toupper((unsigned char)ivar[0]),
               ivar + (ivar[0] != '\0'));
}

static void explain_stale_registration(const struct wording *wording) {
    const struct speaker *speaker = wording->speaker;
    struct draft *draft = wording->draft;
    start_afresh(wording);
    blame_store(wording,
                say(speaker, "given here to %s, which does not retain it", wording->variable));
    tell_end(wording);
    draft->finding.message = say(speaker, "this %s dies while %s still has it, and is then %s",
                                 draft->subject, wording->variable, wording->use);
    draft->finding.hint = say(speaker, "send %s before the object is freed, as in its -dealloc",
                              say_undoing(wording));
}

static void explain_data_race(const struct wording *wording) {
    const struct speaker *speaker = wording->speaker;
    const struct culprit *culprit = wording->culprit;
    struct draft *draft = wording->draft;
    start_afresh(wording);
    draft_move_blame_to(draft, &culprit->event);
    draft_tell(draft, &culprit->event, say(speaker, "released here from %s", wording->variable));
    draft_tell(draft, &culprit->racing,
               say(speaker, "%s here, by a thread that had read it from %s too",
                   culprit->racing.kind == TRACE_RELEASE ? "released again" : wording->use,
                   wording->variable));
    tell_end(wording);
    draft->finding.message =
        say(speaker, "two threads use %s at once, and so this %s dies while one still has it",
            wording->variable, draft->subject);
    draft->finding.hint = "make the property atomic, or take a lock around every use of it";
}

static void explain_culprit(struct wording *wording) {
    struct draft *draft = wording->draft;
    const struct culprit *culprit = wording->culprit;
    char *name = code_variable_name(wording->speaker->symbols, culprit->holder);
    draft->finding.holder = name ? say(wording->speaker, "%s", name) : NULL;
    free(name);
    wording->variable = say_holder(draft, culprit);
    if (culprit->cause == CAUSE_UNRETAINED_STORE)
        explain_unretained_store(wording);
    else if (culprit->cause == CAUSE_STALE_REGISTRATION)
        explain_stale_registration(wording);
    else if (culprit->cause == CAUSE_DATA_RACE)
        explain_data_race(wording);
    else if (culprit->is_released)
        draft->finding.hint =
            say(wording->speaker, "set %s to nil when it is released, or release it later",
                wording->variable);
    if (culprit->cause)
        draft_rule(draft, culprit->rule, culprit->rule_sentence);
}

void explain_by_holder(struct draft *draft, const struct incident *incident,
                       const struct biography *biography, bool has_bad_release) {
    const struct checker *checker = draft->checker;
    struct dangling_case dangling = {
        .symbols = checker->speaker.symbols,
        .biography = biography,
        .use = &incident->sign,
        .selector = trace_string(checker->trace, incident->detail),
        .has_bad_release = has_bad_release,
        .read_from = incident->read_from,
        .pointers = dangling_pointers_to(checker->trace, incident->object.address),
    };
    struct culprit culprit = find_culprit(&dangling);
    if (culprit.rule)
        explain_culprit(&(struct wording){draft, &checker->speaker, incident, biography, &culprit,
                                          NULL, say_use(draft, incident)});
    free(dangling.pointers.list.items);
}
