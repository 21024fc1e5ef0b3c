#include "viewer/analysis/checks/draft.h"

#include "viewer/support/text.h"

#include <inttypes.h>
#include <string.h>

struct draft draft_begin(struct checker *checker, const struct incident *incident) {
    uint32_t class_id = incident->object.class_id;
    return (struct draft){
        .checker = checker,
        .finding = {.kind = incident->kind,
                    .class_name = class_id ? trace_class(checker->trace, class_id)->name : NULL,
                    .occurrences = incident->occurrences,
                    .object = incident->object.id},
        .subject = class_id ? say_class(&checker->speaker, class_id) : "object",
    };
}

static bool is_same_deed(const struct deed *a, const struct deed *b) {
    return a->event == b->event && a->stack == b->stack && a->kind == b->kind;
}

void draft_tell(struct draft *draft, const struct deed *deed, const char *text) {
    if (!deed->kind || draft->step_count == DRAFT_MOST_STEPS)
        return;
    for (size_t i = 0; i < draft->step_count; i++) {
        if (is_same_deed(&draft->steps[i].deed, deed))
            return;
    }
    draft->steps[draft->step_count++] = (struct draft_step){*deed, text};
}

void draft_blame(struct draft *draft, const struct deed *deed) {
    draft->at_fault = *deed;
    draft->blame = deed_place(draft->checker->speaker.symbols, deed);
}

void draft_suspect(struct draft *draft, const struct location *place) {
    if (!place || place->origin != CODE_PROGRAM || draft->suspect_count == FINDING_MAX_SUSPECTS)
        return;
    if (draft->blame && draft->blame->function == place->function)
        return;
    for (size_t i = 0; i < draft->suspect_count; i++) {
        if (draft->suspects[i]->function == place->function)
            return;
    }
    draft->suspects[draft->suspect_count++] = place;
}

static void order_steps(struct draft *draft) {
    struct draft_step *steps = draft->steps;
    for (size_t i = 0; i < draft->step_count; i++) {
        if (!steps[i].deed.event)
            return;
    }
    for (size_t i = 1; i < draft->step_count; i++) {
        struct draft_step step = steps[i];
        size_t place = i;
        for (; place && steps[place - 1].deed.event > step.deed.event; place--)
            steps[place] = steps[place - 1];
        steps[place] = step;
    }
}

// FNV-1a, taking in each text's NUL. Baselines hold the result, so this must never change.
static uint64_t hash_text(uint64_t hash, const char *text) {
    const char *at = text ? text : "";
    do
        hash = (hash ^ (unsigned char)*at) * 0x100000001b3U;
    while (*at++);
    return hash;
}

static void take_fingerprint(struct draft *draft) {
    struct finding *finding = &draft->finding;
    const struct location *blame = draft->blame;
    uint64_t hash = hash_text(0xcbf29ce484222325U, finding_rule(finding->kind)->name);
    hash = hash_text(hash, finding->class_name);
    if (blame) {
        hash = hash_text(hash, blame->is_named ? blame->function : blame->module);
        hash = hash_text(hash, blame->file ? path_basename(blame->file) : NULL);
    }
    snprintf(finding->fingerprint, sizeof finding->fingerprint, "%016" PRIx64, hash);
}

static bool is_same_bug(const struct draft *draft, const struct finding *other) {
    if (strcmp(draft->finding.fingerprint, other->fingerprint) != 0)
        return false;
    if (!draft->blame || !other->blame)
        return true;
    const struct location *place = &other->blame->location;
    return draft->blame->line == place->line &&
           strcmp(draft->blame->function, place->function) == 0;
}

// The copies below go to the findings' own arena.
struct copier {
    struct symbols *symbols;
    struct arena *arena;
};

static const char *copy_text(const struct copier *copier, const char *text) {
    return text ? arena_copy(copier->arena, text, strlen(text)) : NULL;
}

static struct location copy_location(const struct copier *copier, const struct location *location) {
    struct location copy = *location;
    copy.function = copy_text(copier, location->function);
    copy.file = copy_text(copier, location->file);
    copy.module = copy_text(copier, location->module);
    return copy;
}

static const struct finding_place *copy_place(const struct copier *copier,
                                              const struct location *location) {
    if (!location)
        return NULL;
    struct finding_place *place = arena_alloc(copier->arena, sizeof *place);
    place->location = copy_location(copier, location);
    if (location->file)
        place->source =
            copy_text(copier, symbols_source_line(copier->symbols, location->file, location->line));
    return place;
}

static struct locations copy_backtrace(const struct copier *copier, uint32_t stack) {
    size_t count = 0;
    for (struct backtrace_walk walk = backtrace_begin(copier->symbols, stack);
         backtrace_next(&walk);)
        count++;
    struct location *items = arena_alloc(copier->arena, count * sizeof *items);
    struct backtrace_walk walk = backtrace_begin(copier->symbols, stack);
    for (size_t i = 0; i < count; i++)
        items[i] = copy_location(copier, backtrace_next(&walk));
    return (struct locations){items, count};
}

static void copy_story(const struct copier *copier, const struct draft *draft,
                       struct finding *finding) {
    struct finding_step *story = arena_alloc(copier->arena, draft->step_count * sizeof *story);
    for (size_t i = 0; i < draft->step_count; i++) {
        const struct deed *deed = &draft->steps[i].deed;
        bool is_at_fault = is_same_deed(deed, &draft->at_fault);
        story[i] = (struct finding_step){
            .text = copy_text(copier, draft->steps[i].text),
            .place = is_at_fault ? finding->blame
                                 : copy_place(copier, deed_place(copier->symbols, deed)),
            .backtrace = copy_backtrace(copier, deed->stack),
            .event = deed->event,
            .thread = deed->thread,
            .is_at_fault = is_at_fault,
        };
    }
    finding->story = story;
    finding->story_length = draft->step_count;
}

static void copy_cycle(const struct copier *copier, struct finding *finding) {
    struct finding_link *links = arena_alloc(copier->arena, finding->cycle_length * sizeof *links);
    for (size_t i = 0; i < finding->cycle_length; i++) {
        const struct finding_link *link = &finding->cycle[i];
        links[i] = (struct finding_link){copy_text(copier, link->holder),
                                         copy_text(copier, link->reference), link->object};
    }
    finding->cycle = finding->cycle_length ? links : NULL;
    finding->cycle_path = copy_text(copier, finding->cycle_path);
}

static struct finding copy_finding(const struct copier *copier, const struct draft *draft) {
    struct finding finding = draft->finding;
    finding.class_name = copy_text(copier, finding.class_name);
    finding.message = copy_text(copier, finding.message);
    finding.hint = copy_text(copier, finding.hint);
    finding.trace_path = copy_text(copier, trace_path(draft->checker->trace));
    finding.blame = copy_place(copier, draft->blame);
    finding.backtrace = copy_backtrace(copier, draft->at_fault.stack);
    finding.suspect_count = draft->suspect_count;
    for (size_t i = 0; i < draft->suspect_count; i++)
        finding.suspects[i] = copy_place(copier, draft->suspects[i]);
    copy_story(copier, draft, &finding);
    copy_cycle(copier, &finding);
    return finding;
}

void draft_commit(struct draft *draft) {
    struct findings *findings = draft->checker->findings;
    if (!checker_wants(draft->checker, draft->finding.kind))
        return;
    take_fingerprint(draft);
    for (size_t i = 0; i < findings->list.count; i++) {
        if (is_same_bug(draft, &findings->list.items[i])) {
            findings->list.items[i].occurrences += draft->finding.occurrences;
            return;
        }
    }
    order_steps(draft);
    struct copier copier = {draft->checker->speaker.symbols, &findings->arena};
    struct finding finding = copy_finding(&copier, draft);

    ARRAY_PUSH(&findings->list, finding);
    struct finding *list = findings->list.items;
    size_t place = findings->list.count - 1;
    enum finding_level level = finding_rule(finding.kind)->level;
    for (; place && finding_rule(list[place - 1].kind)->level < level; place--)
        list[place] = list[place - 1];
    list[place] = finding;
}
