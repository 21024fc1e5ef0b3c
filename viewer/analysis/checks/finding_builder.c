#include "viewer/analysis/checks/finding_builder.h"

#include "viewer/support/text.h"

#include <inttypes.h>
#include <string.h>

struct finding_builder finding_begin(struct checker *checker, const struct incident *incident) {
    uint32_t class_id = incident->object.class_id;
    return (struct finding_builder){
        .checker = checker,
        .finding = {.kind = incident->kind,
                    .class_name = class_id ? trace_class(checker->trace, class_id)->name : NULL,
                    .occurrences = incident->occurrences,
                    .object = incident->object.id},
        .subject = class_id ? say_class(&checker->formatter, class_id) : "object",
    };
}

static bool is_same_operation(const struct operation *a, const struct operation *b) {
    return a->event == b->event && a->stack == b->stack && a->kind == b->kind;
}

void finding_add_step(struct finding_builder *builder, const struct operation *operation,
                      const char *text) {
    if (!operation->kind || builder->step_count == FINDING_MAX_STEPS)
        return;
    for (size_t i = 0; i < builder->step_count; i++) {
        if (is_same_operation(&builder->steps[i].operation, operation))
            return;
    }
    builder->steps[builder->step_count++] = (struct builder_step){*operation, NULL, text};
}

void finding_add_place_step(struct finding_builder *builder, const struct location *place,
                            const char *text) {
    if (place && builder->step_count < FINDING_MAX_STEPS)
        builder->steps[builder->step_count++] = (struct builder_step){.place = place, .text = text};
}

void finding_add_alias_of_kind(struct finding_builder *builder, enum finding_kind kind,
                               const struct location *place) {
    if (builder->alias_count < FINDING_MAX_ALIASES)
        builder->aliases[builder->alias_count++] = (struct builder_alias){kind, place};
}

void finding_add_alias(struct finding_builder *builder, const struct location *place) {
    finding_add_alias_of_kind(builder, builder->finding.kind, place);
}

void finding_add_site_aliases(struct finding_builder *builder,
                              const struct stack_info *stack_info) {
    const struct location *site = stack_info->site;
    if (stack_info->callee && stack_info->callee->origin == CODE_SYNTHESIZED &&
        stack_info->callee->line < stack_info->callee->function_line)
        finding_add_alias(builder, stack_info->callee);
    for (const struct activation *at = stack_info->activation; site; at = at->caller) {
        finding_add_alias(builder, site);
        site = site->is_tail_call ? at->call : NULL;
    }
}

void finding_move_blame(struct finding_builder *builder, const struct location *place) {
    if (place != builder->blame) {
        finding_add_alias(builder, builder->blame);
        builder->is_blame_moved = true;
    }
    builder->blame = place;
}

void finding_blame(struct finding_builder *builder, const struct operation *operation) {
    builder->at_fault = *operation;
    builder->blame = operation_place(builder->checker->formatter.symbols, operation);
}

void finding_move_blame_to(struct finding_builder *builder, const struct operation *operation) {
    finding_move_blame(builder, operation_place(builder->checker->formatter.symbols, operation));
    builder->at_fault = *operation;
}

void finding_set_rule(struct finding_builder *builder, const char *name, const char *sentence) {
    builder->finding.rule = name;
    builder->finding.rule_sentence = sentence;
}

void finding_add_suspect(struct finding_builder *builder, const struct location *place) {
    if (!place || place->origin != CODE_PROGRAM || builder->suspect_count == FINDING_MAX_SUSPECTS)
        return;
    if (builder->blame && builder->blame->function == place->function)
        return;
    for (size_t i = 0; i < builder->suspect_count; i++) {
        if (builder->suspects[i]->function == place->function)
            return;
    }
    builder->suspects[builder->suspect_count++] = place;
}

static void order_steps(struct finding_builder *builder) {
    struct builder_step *steps = builder->steps;
    uint64_t numbers[FINDING_MAX_STEPS];
    for (size_t i = 0; i < builder->step_count; i++) {
        if (!steps[i].operation.event && !steps[i].place)
            return;
        numbers[i] = steps[i].place ? (i ? numbers[i - 1] : 0) : steps[i].operation.event;
    }
    for (size_t i = 1; i < builder->step_count; i++) {
        struct builder_step step = steps[i];
        uint64_t number = numbers[i];
        size_t place = i;
        for (; place && numbers[place - 1] > number; place--) {
            steps[place] = steps[place - 1];
            numbers[place] = numbers[place - 1];
        }
        steps[place] = step;
        numbers[place] = number;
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

static void take_fingerprint(char fingerprint[FINGERPRINT_SIZE], enum finding_kind kind,
                             const char *class_name, const struct location *blame) {
    uint64_t hash = hash_text(hash_text(0xcbf29ce484222325U, finding_rule(kind)->name), class_name);
    if (blame) {
        hash = hash_text(hash, blame->is_named ? blame->function : blame->module);
        hash = hash_text(hash, blame->file ? path_basename(blame->file) : NULL);
    }
    snprintf(fingerprint, FINGERPRINT_SIZE, "%016" PRIx64, hash);
}

static bool is_same_text(const char *a, const char *b) {
    return a && b && strcmp(a, b) == 0;
}

static bool is_same_place(const struct location *a, const struct location *b) {
    return a->line == b->line && strcmp(a->function, b->function) == 0;
}

// An ivar's name has its class. A static's has nothing, and two files may each have a `cache`.
static bool has_same_holder(const struct finding_builder *builder, const struct finding *other) {
    const char *holder = builder->finding.holder;
    if (!is_same_text(holder, other->holder))
        return false;
    return strchr(holder, '.') || !builder->blame || !builder->blame->file || !other->blame ||
           is_same_text(builder->blame->file, other->blame->location.file);
}

static bool is_same_bug(const struct finding_builder *builder, const struct finding *other) {
    const struct finding *finding = &builder->finding;
    // One dangling variable may be messaged in one run, and released in the next.
    if (finding->cause && finding->cause == other->cause && has_same_holder(builder, other))
        return true;
    if (finding->kind != other->kind)
        return false;
    if (finding->cause == other->cause && finding->kind != FINDING_NOT_FREED && finding->holder &&
        other->holder)
        return has_same_holder(builder, other);
    bool is_same_name = strcmp(finding->fingerprint, other->fingerprint) == 0;
    if (!builder->blame || !other->blame)
        return is_same_name;
    const struct location *place = &other->blame->location;
    // One line may leak objects of several classes, as the members of a class cluster are.
    bool is_same_leak = finding->kind == FINDING_LEAK &&
                        (place->line ? is_same_text(place->file, builder->blame->file)
                                     : place->address == builder->blame->address);
    return (is_same_name || is_same_leak) && is_same_place(builder->blame, place);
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

static struct finding_place *copy_place(const struct copier *copier,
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

static const struct finding_place *copy_place_of(const struct copier *copier,
                                                 const struct location *location,
                                                 const struct operation *operation) {
    struct finding_place *place = copy_place(copier, location);
    if (place && operation->stack_info && operation->stack_info->library_context &&
        location == operation->stack_info->site)
        place->library_context =
            copy_text(copier, operation->stack_info->library_context->function);
    return place;
}

static void copy_story(const struct copier *copier, const struct finding_builder *builder,
                       struct finding *finding) {
    struct finding_step *story = arena_alloc(copier->arena, builder->step_count * sizeof *story);
    for (size_t i = 0; i < builder->step_count; i++) {
        const struct builder_step *step = &builder->steps[i];
        const struct operation *operation = &step->operation;
        bool is_at_fault = step->place ? step->place == builder->blame
                                       : is_same_operation(operation, &builder->at_fault);
        bool takes_blame = is_at_fault && (!builder->is_blame_moved || step->place);
        story[i] = (struct finding_step){
            .text = copy_text(copier, step->text),
            .place = takes_blame
                         ? finding->blame
                         : copy_place_of(copier,
                                         step->place ? step->place
                                                     : operation_place(copier->symbols, operation),
                                         operation),
            .backtrace = copy_backtrace(copier, operation->stack),
            .event = operation->event,
            .thread = operation->thread,
            .is_at_fault = is_at_fault,
        };
    }
    finding->story = story;
    finding->story_length = builder->step_count;
}

static bool is_known_as(const struct finding *finding, const char *fingerprint) {
    for (const struct finding_alias *known = finding->aliases; known; known = known->next) {
        if (strcmp(known->fingerprint, fingerprint) == 0)
            return true;
    }
    return strcmp(finding->fingerprint, fingerprint) == 0;
}

static void add_alias(const struct copier *copier, struct finding *finding, const char *class_name,
                      struct builder_alias named) {
    struct finding_alias alias = {.kind = named.kind, .next = finding->aliases};
    take_fingerprint(alias.fingerprint, named.kind, class_name, named.blame);
    if (is_known_as(finding, alias.fingerprint))
        return;
    alias.class_name = copy_text(copier, class_name);
    alias.blame = copy_place(copier, named.blame);
    finding->aliases = arena_copy(copier->arena, &alias, sizeof alias);
}

static void add_aliases(const struct copier *copier, const struct finding_builder *builder,
                        struct finding *finding) {
    add_alias(copier, finding, builder->finding.class_name,
              (struct builder_alias){builder->finding.kind, builder->blame});
    for (size_t i = 0; i < builder->alias_count; i++)
        add_alias(copier, finding, builder->finding.class_name, builder->aliases[i]);
}

static void copy_cycle(const struct copier *copier, struct finding *finding) {
    struct link *links = arena_alloc(copier->arena, finding->cycle_length * sizeof *links);
    for (size_t i = 0; i < finding->cycle_length; i++) {
        const struct link *link = &finding->cycle[i];
        links[i] = (struct link){copy_text(copier, link->holder),
                                 copy_text(copier, link->reference), link->object};
    }
    finding->cycle = finding->cycle_length ? links : NULL;
    finding->path = copy_text(copier, finding->path);
}

static struct finding copy_finding(const struct copier *copier,
                                   const struct finding_builder *builder) {
    struct finding finding = builder->finding;
    finding.class_name = copy_text(copier, finding.class_name);
    finding.message = copy_text(copier, finding.message);
    finding.hint = copy_text(copier, finding.hint);
    finding.holder = copy_text(copier, finding.holder);
    finding.trace_path = copy_text(copier, trace_path(builder->checker->trace));
    finding.blame = copy_place_of(copier, builder->blame, &builder->at_fault);
    finding.backtrace = copy_backtrace(copier, builder->at_fault.stack);
    finding.suspect_count = builder->suspect_count;
    for (size_t i = 0; i < builder->suspect_count; i++)
        finding.suspects[i] = copy_place(copier, builder->suspects[i]);
    copy_story(copier, builder, &finding);
    copy_cycle(copier, &finding);
    return finding;
}

static bool comes_before(const struct finding *a, const struct finding *b) {
    enum finding_level ours = finding_rule(a->kind)->level;
    enum finding_level theirs = finding_rule(b->kind)->level;
    if (ours != theirs)
        return ours > theirs;
    return b->bytes_kept && (!a->bytes_kept || a->bytes_kept > b->bytes_kept);
}

static void add_occurrences(struct finding *finding, const struct finding *from) {
    finding->occurrences += from->occurrences;
    finding->objects_kept += from->objects_kept;
    finding->bytes_kept += from->bytes_kept;
}

static void move_up(finding_array *list, size_t place) {
    struct finding finding = list->items[place];
    for (; place && comes_before(&finding, &list->items[place - 1]); place--)
        list->items[place] = list->items[place - 1];
    list->items[place] = finding;
}

void finding_commit(struct finding_builder *builder) {
    struct findings *findings = builder->checker->findings;
    finding_array *list = builder->is_librarys ? &findings->library_leaks : &findings->list;
    struct copier copier = {builder->checker->formatter.symbols, &findings->arena};
    if (!checker_wants(builder->checker, builder->finding.kind))
        return;
    if (builder->at_fault.kind)
        finding_add_site_aliases(builder, builder->at_fault.stack_info);
    take_fingerprint(builder->finding.fingerprint, builder->finding.kind,
                     builder->finding.class_name, builder->blame);
    size_t place = 0;
    while (place < list->count && !is_same_bug(builder, &list->items[place]))
        place++;
    if (place == list->count) {
        order_steps(builder);
        ARRAY_PUSH(list, copy_finding(&copier, builder));
    } else {
        add_occurrences(&list->items[place], &builder->finding);
    }
    add_aliases(&copier, builder, &list->items[place]);
    move_up(list, place);
}

// The newest alias comes first in a list, so the oldest is taken first.
static void take_aliases(struct finding *finding, const struct finding *from, struct arena *arena) {
    ARRAY(struct finding_alias) aliases = {0};
    for (const struct finding_alias *alias = from->aliases; alias; alias = alias->next)
        ARRAY_PUSH(&aliases, *alias);
    struct finding_alias own = {from->kind, from->class_name, from->blame, "", NULL};
    memcpy(own.fingerprint, from->fingerprint, sizeof own.fingerprint);
    ARRAY_PUSH(&aliases, own);
    while (aliases.count) {
        struct finding_alias *alias = &aliases.items[--aliases.count];
        alias->next = finding->aliases;
        if (!is_known_as(finding, alias->fingerprint))
            finding->aliases = arena_copy(arena, alias, sizeof *alias);
    }
    free(aliases.items);
}

void merge_finding(finding_array *list, const struct finding *finding, struct arena *arena) {
    struct finding_builder builder = {.finding = *finding,
                                      .blame = finding->blame ? &finding->blame->location : NULL};
    size_t place = 0;
    while (place < list->count &&
           (strcmp(list->items[place].trace_path, finding->trace_path) == 0 ||
            !is_same_bug(&builder, &list->items[place])))
        place++;
    if (place == list->count) {
        ARRAY_PUSH(list, *finding);
    } else {
        add_occurrences(&list->items[place], finding);
        take_aliases(&list->items[place], finding, arena);
    }
    move_up(list, place);
}

const struct finding_place *checker_keep_place(struct checker *checker,
                                               const struct location *location) {
    struct copier copier = {checker->formatter.symbols, &checker->findings->arena};
    return copy_place(&copier, location);
}

struct locations checker_keep_backtrace(struct checker *checker, uint32_t stack) {
    struct copier copier = {checker->formatter.symbols, &checker->findings->arena};
    return copy_backtrace(&copier, stack);
}
