#include "viewer/cli/coverage.h"
#include "viewer/cli/input.h"
#include "viewer/cli/owners.h"
#include "viewer/commands/selection_options.h"
#include "viewer/support/text.h"

#include <inttypes.h>
#include <unistd.h>

// The default limits, in objects. Even JSON has one, because each answer takes some kilobytes.
enum { TEXT_LIMIT = 20, JSON_LIMIT = 10000 };

struct question {
    struct formatter formatter;
    struct owner_query owner_query;
    bool is_of_snapshot; // the user named one, so what happened after it does not count
    bool wants_json;
    struct json_stream stream;
    uint64_t answered;
    ARRAY(uint64_t) answered_ids;
};

static bool names_object(const char *word) {
    uint64_t number;
    return (word[0] == '@' || parse_number(word, &number)) && access(word, F_OK) != 0;
}

// The trace may come before the objects, as for `history`, or after them.
static void put_trace_first(const struct arguments *arguments) {
    char **operands = arguments->operands;
    size_t last = arguments->operand_count - 1;
    if (names_object(operands[0]) && names_object(operands[last]))
        die("name a trace as well; see 'arctrace why --help'");
    if (names_object(operands[0])) {
        char *trace = operands[last];
        memmove(operands + 1, operands, last * sizeof *operands);
        operands[0] = trace;
    }
}

static uint32_t option_snapshot(const struct arguments *arguments, const struct trace *trace) {
    uint64_t id = option_number(arguments, "snapshot", snapshot_last(trace));
    uint32_t count = trace_counts(trace)->snapshots;
    if (option_given(arguments, "snapshot") && !trace_snapshot(trace, id)->is_whole)
        die("%s has no whole snapshot %" PRIu64 "; it has %" PRIu32
            " in all, which `arctrace info` lists",
            trace_path(trace), id, count);
    return (uint32_t)id;
}

static void select_own_classes(struct selection *selection, struct symbols *symbols) {
    size_t last = trace_counts(selection->trace)->classes;
    selection->classes = xcalloc(last + 1, sizeof *selection->classes);
    for (size_t id = 1; id <= last; id++) {
        uint32_t module = trace_class(selection->trace, id)->module;
        selection->classes[id] =
            module && symbols_module_code_kind(symbols, module) == CODE_PROGRAM;
    }
}

// Not before there is an object, so that a mistaken id prints its error and nothing else.
static void begin_document(struct question *question) {
    json_stream_open_object(&question->stream, NULL);
    json_stream_open_array(&question->stream, "objects");
}

static json_t *begin_answer(struct question *question, struct object_ref object, bool is_alive,
                            const char *state) {
    const char *class_name =
        trace_class(symbols_trace(question->formatter.symbols), object.class_id)->name;
    ARRAY_PUSH(&question->answered_ids, object.id);
    if (question->wants_json && !question->answered)
        begin_document(question);
    if (question->wants_json)
        return json_pack(
            "{s:o, s:o, s:o, s:b}", "id", object.id ? json_count(object.id) : json_null(), "class",
            json_text(class_name), "address", json_address(object.address), "alive", is_alive);
    if (question->answered)
        fputc('\n', stdout);
    print_styled(stdout, STYLE_BOLD, "%s%s%s", object.id ? "" : class_name, object.id ? "" : " at ",
                 say_object(&question->formatter, object));
    print_line(stdout, " %s", state);
    return NULL;
}

static void end_answer(struct question *question, json_t *answer) {
    if (answer)
        json_stream_put(&question->stream, NULL, answer);
    question->answered++;
    arena_release(question->formatter.arena);
}

static void answer_from_graph(struct question *question, uint32_t index) {
    const struct formatter *formatter = &question->formatter;
    const struct graph *graph = question->owner_query.graph;
    const struct node *node = &graph->nodes.items[index];
    struct owners owners = owners_of(formatter, graph, index);
    struct operation birth = operation_of_stack(graph->analyzer, TRACE_ALLOC, node->birth_stack, 0);
    json_t *answer =
        begin_answer(question, (struct object_ref){node->id, node->address, node->class_id}, true,
                     say(formatter, "is alive %s, with a count of %" PRIu32 ":",
                         say_snapshot(formatter, graph->snapshot_id), node->count));
    if (answer) {
        json_object_set_new(answer, "count", json_count(node->count));
        json_object_set_new(answer, "made", operation_frame_json(formatter->symbols, &birth));
        add_owners(answer, formatter, &owners);
    } else {
        print_owners(stdout, formatter, &owners, ITEM_INDENT);
        if (!node->born && node->birth_stack)
            print_operation_with_source(stdout, formatter, "it was made", &birth, 2);
    }
    end_answer(question, answer);
}

// With no snapshot of it, the retains that are still unpaired stand for its holders.
static void answer_from_retains(struct question *question, const struct biography *biography) {
    const struct formatter *formatter = &question->formatter;
    const struct ledger *ledger = &biography->ledger;
    json_t *answer = begin_answer(question, object_ref(&biography->object), true,
                                  say(formatter,
                                      "was alive when last seen, with a count of %" PRIu32
                                      "; no snapshot shows who holds it",
                                      biography->object.count));
    json_t *holders = json_array();
    for (size_t i = 0; biography->is_whole && i < ledger->refs.count; i++) {
        const struct counted_ref *ref = &ledger->refs.items[i];
        if (answer)
            json_array_append_new(
                holders, json_pack("{s:n, s:o, s:b}", "path", "frame",
                                   operation_frame_json(formatter->symbols, &ref->operation),
                                   "certain", false));
        else
            print_operation_with_source(stdout, formatter, say_ref(formatter, ref), &ref->operation,
                                        2);
    }
    if (answer)
        json_object_set(answer, "holders", holders);
    json_decref(holders);
    end_answer(question, answer);
}

static void answer_for_dead(struct question *question, const struct biography *biography) {
    const struct formatter *formatter = &question->formatter;
    enum death_cause cause = biography_death_cause(biography);
    const char *killer = say_killer(formatter, biography);
    const char *state = biography->object.stage == STAGE_FREED ? "dead" : "deallocating";
    json_t *answer = begin_answer(question, object_ref(&biography->object), false,
                                  say(formatter, "is %s. It was killed by %s.", state, killer));
    if (answer) {
        json_object_set_new(answer, "holders", json_array());
        json_object_set_new(
            answer, "death",
            json_pack("{s:s, s:o, s:o}", "cause", death_cause_name(cause), "text",
                      json_text(killer), "frame",
                      operation_frame_json(formatter->symbols,
                                           cause == DEATH_NONE ? NULL : &biography->death)));
    } else if (cause != DEATH_NONE) {
        if (cause == DEATH_BY_POOL && biography->autorelease.kind)
            print_operation_with_source(stdout, formatter, "autoreleased", &biography->autorelease,
                                        2);
        print_operation_with_source(stdout, formatter,
                                    cause == DEATH_BY_DIRECT_DEALLOC ? "sent -dealloc"
                                                                     : "its last release",
                                    &biography->death, 2);
    }
    end_answer(question, answer);
}

typedef ARRAY(struct biography) biography_array;

// Adds the selected objects that the snapshot does not have, while there is room. Returns how many
// there are in all.
static uint64_t list_others(const struct question *question, const struct selection *selection,
                            uint64_t until, uint64_t limit, biography_array *biographies) {
    const struct graph *graph = question->owner_query.graph;
    uint64_t count = 0;
    struct model *model = model_open(selection->trace);
    for (const struct step *step; (step = model_next(model)) && step->entry->number <= until;) {
        if (!step->is_first || !selection_has(selection, step->object) ||
            (graph && graph_node_of(graph, object_ref(step->object)) != NO_NODE))
            continue;
        count++;
        if (biographies->count < limit)
            ARRAY_PUSH(biographies, (struct biography){.id = step->object->id, .until = until});
    }
    model_close(model);
    return count;
}

// The living come first. Returns how many objects are selected.
static uint64_t answer_all(struct question *question, const struct selection *selection,
                           uint64_t limit, bool takes_dead) {
    struct owner_query *owner_query = &question->owner_query;
    owner_query_prepare_selection(owner_query, selection, limit);
    uint64_t until = question->is_of_snapshot ? owner_query->graph->event : UINT64_MAX;
    biography_array biographies = {0};
    // Only an object with events after the snapshot can have died since, so only its life is read.
    // The id 0 leaves a biography empty, which reads as alive.
    for (size_t i = 0; i < owner_query->selected.count; i++) {
        const struct node *node = &owner_query->graph->nodes.items[owner_query->selected.items[i]];
        ARRAY_PUSH(
            &biographies,
            (struct biography){.id = node->anchor == ANCHOR_IN_USE ? node->id : 0, .until = until});
    }
    uint64_t others = takes_dead || !owner_query->graph
                          ? list_others(question, selection, until, limit, &biographies)
                          : 0;
    biographies_read(owner_query->analyzer, biographies.items, biographies.count);
    for (size_t i = 0; i < biographies.count; i++) {
        if (biographies.items[i].object.stage != STAGE_ALIVE)
            answer_for_dead(question, &biographies.items[i]);
        else if (i < owner_query->selected.count)
            answer_from_graph(question, owner_query->selected.items[i]);
        else
            answer_from_retains(question, &biographies.items[i]);
        biography_release(&biographies.items[i]);
    }
    free(biographies.items);
    return owner_query->selected_in_all + others;
}

static void note_missing_ids(const struct question *question, const struct selection *selection) {
    for (size_t i = 0; i < selection->ids.count; i++) {
        bool is_answered = false;
        for (size_t j = 0; j < question->answered_ids.count; j++)
            is_answered |= question->answered_ids.items[j] == selection->ids.items[i];
        if (!is_answered)
            warning("%s has no object @%" PRIu64 "%s", trace_path(selection->trace),
                    selection->ids.items[i], selection->classes ? " of that class" : "");
    }
}

static int run(const struct arguments *arguments) {
    put_trace_first(arguments);
    struct arena arena = {0};
    struct question question = {.wants_json = option_wants_json(arguments),
                                .is_of_snapshot = option_given(arguments, "snapshot"),
                                .stream.out = stdout};
    uint64_t limit = option_limit(arguments, question.wants_json ? JSON_LIMIT : TEXT_LIMIT);
    struct input input = input_open(arguments, arguments->operands[0]);
    struct selection selection = option_selection(arguments, input.trace);
    bool has_selection = arguments->operand_count > 1 || selection.classes;
    if (!has_selection)
        select_own_classes(&selection, input.symbols);
    question.formatter = (struct formatter){input.symbols, &arena};
    question.owner_query =
        (struct owner_query){.analyzer = analyzer_open(input.symbols),
                             .snapshot_id = option_snapshot(arguments, input.trace)};

    uint64_t selected = answer_all(&question, &selection, limit, has_selection);
    if (!selected)
        explain_empty_selection(arguments, &selection);
    if (question.wants_json) {
        if (!question.answered)
            begin_document(&question);
        json_stream_close(&question.stream);
        json_stream_put(&question.stream, "selected", json_count(selected));
        json_stream_put(&question.stream, "snapshot",
                        question.owner_query.snapshot_id
                            ? json_count(question.owner_query.snapshot_id)
                            : json_null());
        json_stream_put(&question.stream, "notes", coverage_notes(input.trace));
        json_stream_close(&question.stream);
    } else {
        if (selected > question.answered) {
            fputc('\n', stdout);
            print_line(stdout, "%s of %s objects are shown, the living first; --limit 0 shows all.",
                       format_count(question.answered).text, format_count(selected).text);
        }
        if (!selected && !has_selection)
            print_line(stdout, "No object of the program's own classes is alive.");
        print_coverage_notes(stdout, input.trace);
    }
    if (selected == question.answered)
        note_missing_ids(&question, &selection);
    free(question.answered_ids.items);
    owner_query_release(&question.owner_query);
    analyzer_close(question.owner_query.analyzer);
    selection_release(&selection);
    input_close(&input);
    return STATUS_OK;
}

const struct command why_command = {
    .name = "why",
    .summary = "say what keeps an object alive, or what killed it",
    .operands = "[OBJECT]... TRACE",
    .description =
        "For a live object, shows each owner with the shortest path from a root, and the line "
        "that\n"
        "made the last link. For a dead one, shows what killed it. An OBJECT is an id such as @42\n"
        "or an address. With none and no --class, it takes the live objects of your own classes.\n",
    .options =
        (const struct command_option[]){
            OPTION_CLASS,
            {"snapshot", NULL, "N", "ask about this snapshot, from 1 (default: the last)"},
            {"limit", NULL, "N", "show at most N objects, or 0 for all (default: 20 as text)"},
            OPTION_FORMAT,
            OPTION_OWN,
            OPTION_SYSROOT,
            {0},
        },
    .examples =
        (const struct command_example[]){
            {"arctrace why --class MyController app.arctrace", "why they never deallocate"},
            {"arctrace why @42 app.arctrace", "one object"},
            {0},
        },
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run,
};
