#include "viewer/analysis/checks/finding_builder.h"

#include "viewer/analysis/checks/finding_list.h"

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
    if (stack_info->callee && stack_info->callee->code_kind == CODE_SYNTHESIZED &&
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
    if (!place || place->code_kind != CODE_PROGRAM ||
        builder->suspect_count == FINDING_MAX_SUSPECTS)
        return;
    if (builder->blame && builder->blame->function == place->function)
        return;
    for (size_t i = 0; i < builder->suspect_count; i++) {
        if (builder->suspects[i]->function == place->function)
            return;
    }
    builder->suspects[builder->suspect_count++] = place;
}

// A stable insertion sort by event number. If the ring has lost some step's event, the order in
// which the check added them stays.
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

// Copies from a builder to the findings' own arena, which outlasts the trace.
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

// Copies a place, and adds the library's method that was at work if it only runs an event loop.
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
    struct story_step *story = arena_alloc(copier->arena, builder->step_count * sizeof *story);
    for (size_t i = 0; i < builder->step_count; i++) {
        const struct builder_step *step = &builder->steps[i];
        const struct operation *operation = &step->operation;
        bool is_at_fault = step->place ? step->place == builder->blame
                                       : is_same_operation(operation, &builder->at_fault);
        bool takes_blame = is_at_fault && (!builder->is_blame_moved || step->place);
        story[i] = (struct story_step){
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

static void add_alias(const struct copier *copier, struct finding *finding, const char *class_name,
                      struct builder_alias named) {
    struct finding_alias alias = {.kind = named.kind, .next = finding->aliases};
    finding_fingerprint(alias.fingerprint, named.kind, class_name, named.blame);
    if (finding_has_fingerprint(finding, alias.fingerprint))
        return;
    alias.class_name = copy_text(copier, class_name);
    alias.blame = copy_place(copier, named.blame);
    finding->aliases = arena_copy(copier->arena, &alias, sizeof alias);
}

// The builder's own blame is among them, since it may have joined a finding that blames another
// place.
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

void finding_commit(struct finding_builder *builder) {
    struct findings *findings = builder->checker->findings;
    finding_array *list = builder->is_librarys ? &findings->library_leaks : &findings->list;
    struct copier copier = {builder->checker->formatter.symbols, &findings->arena};
    if (!checker_wants(builder->checker, builder->finding.kind))
        return;
    if (builder->at_fault.kind)
        finding_add_site_aliases(builder, builder->at_fault.stack_info);
    finding_fingerprint(builder->finding.fingerprint, builder->finding.kind,
                        builder->finding.class_name, builder->blame);
    size_t place = 0;
    while (place < list->count &&
           !finding_is_same_bug(&builder->finding, builder->blame, &list->items[place]))
        place++;
    if (place == list->count) {
        order_steps(builder);
        ARRAY_PUSH(list, copy_finding(&copier, builder));
    } else {
        finding_add_occurrences(&list->items[place], &builder->finding);
    }
    add_aliases(&copier, builder, &list->items[place]);
    finding_list_move_up(list, place);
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
