#include "viewer/cli/coverage.h"
#include "viewer/cli/input.h"
#include "viewer/commands/events_render.h"
#include "viewer/commands/selection_options.h"
#include "viewer/support/suggest.h"
#include "viewer/support/text.h"
#include "viewer/trace/names.h"

#include <inttypes.h>

struct event_filter {
    struct event_range range;
    struct selection selection;
    uint32_t kinds;  // a bit for each
    uint64_t thread; // 0 for all
    uint64_t limit;
    bool only_unexplained;
};

static uint32_t kinds_in(const char *list) {
    uint32_t kinds = 0;
    char *copy = xstrdup(list);
    for (char *rest = copy, *name; (name = strsep(&rest, ", "));) {
        struct suggestion suggestion = {.typed = name};
        suggestion_offer_all(&suggestion, trace_kind_names());
        if (*name && !trace_kind_named(name))
            die("--kind: no kind of event is called '%s'%s", name,
                suggestion.best ? suggestion_hint(&suggestion)
                                : "; 'arctrace events --help' lists them");
        kinds |= *name ? 1U << trace_kind_named(name) : 0;
    }
    free(copy);
    return kinds;
}

static struct event_filter option_filter(const struct arguments *arguments,
                                         const struct trace *trace) {
    struct event_filter filter = {
        .kinds = option_given(arguments, "kind") ? 0 : UINT32_MAX,
        .thread = option_number(arguments, "thread", 0),
        .limit = option_limit(arguments, UINT64_MAX),
        .only_unexplained = option_given(arguments, "unexplained"),
    };
    const char *list;
    for (size_t i = 0; (list = option_value_at(arguments, "kind", i)); i++)
        filter.kinds |= kinds_in(list);
    uint32_t threads = trace_counts(trace)->threads;
    if (option_given(arguments, "thread") && (!filter.thread || filter.thread > threads))
        die("--thread: %s has %u thread%s, numbered from 1", trace_path(trace), threads,
            plural(threads));
    filter.range = option_range(arguments, trace);
    filter.selection = option_selection(arguments, trace);
    return filter;
}

static bool is_wanted(const struct event_filter *filter, const struct step *step) {
    const struct trace_entry *entry = step->entry;
    return entry->number >= filter->range.first && filter->kinds & 1U << entry->event.kind &&
           (!filter->thread || entry->thread == filter->thread) &&
           (!filter->only_unexplained || step->is_unexplained);
}

// Returns false if the selection came to no object.
static bool print_events(struct event_printer printer, const struct event_filter *filter,
                         bool as_json) {
    const struct selection *selection = &filter->selection;
    bool selects_all = !selection->classes && !selection->ids.count && !selection->addresses.count;
    struct model *model = model_open(selection->trace);
    printer.model = model;
    if (!is_capable_terminal(fileno(printer.out)))
        model_show_progress(model, "listing");

    bool has_object = selects_all;
    uint64_t printed = 0;
    const struct step *step;
    while (printed < filter->limit && !ferror(printer.out) && (step = model_next(model))) {
        if (step->entry->number > filter->range.last) {
            has_object = true; // it may come later
            break;
        }
        if (step->entry->event.kind == TRACE_GAP && !as_json && printed)
            print_event_text(&printer, step);
        bool is_selected = selects_all || (step->object && selection_has(selection, step->object));
        has_object |= is_selected;
        if (!is_selected || !trace_entry_is_numbered(step->entry) || !is_wanted(filter, step))
            continue;
        if (!printed++ && !as_json)
            print_event_heading(&printer);
        (as_json ? print_event_json : print_event_text)(&printer, step);
    }
    model_close(model);
    return has_object;
}

static int run(const struct arguments *arguments) {
    bool as_json =
        option_choice(arguments, "format", (const char *[]){"text", "json", "jsonl", NULL});
    struct input input = input_open(arguments, arguments->operands[0]);
    struct event_filter filter = option_filter(arguments, input.trace);
    struct event_printer printer = {
        .out = stdout,
        .symbols = input.symbols,
        .with_backtraces = as_json ? !option_given(arguments, "no-backtrace")
                                   : option_given(arguments, "backtrace"),
    };
    if (!print_events(printer, &filter, as_json))
        explain_empty_selection(arguments, &filter.selection);
    fflush(stdout);
    print_coverage_notes(stderr, input.trace);
    selection_release(&filter.selection);
    input_close(&input);
    return STATUS_OK;
}

static const struct command_option options[] = {
    {"format", NULL, "text|json", "json gives JSON Lines, an event to a line (default: text)"},
    OPTION_CLASS,
    {"kind", NULL, "KINDS", "only these kinds, separated by commas"},
    {"thread", NULL, "N", "only this thread, as numbered in the listing"},
    {"unexplained", NULL, NULL, "only events whose count is not the one expected"},
    OPTION_FROM,
    OPTION_TO,
    {"limit", NULL, "N", "stop after N events"},
    {"backtrace", NULL, NULL, "show whole backtraces in text"},
    {"no-backtrace", NULL, NULL, "leave whole backtraces out of JSON"},
    OPTION_OWN,
    OPTION_SYSROOT,
    {0},
};

static const struct command_example examples[] = {
    {"arctrace events app.arctrace @42 --backtrace", "all that happened to one object"},
    {"arctrace events app.arctrace --from login --to 250ms", "from a mark to a time"},
    {"arctrace events app.arctrace --kind alloc,free --format json", "for another program"},
    {0},
};

const struct command events_command = {
    .name = "events",
    .summary = "list a trace's events in order",
    .operands = "TRACE [OBJECT]...",
    .description =
        "Lists every event, or those of some objects, each named by its id (@42) or its address.\n"
        "\n"
        "Kinds: alloc, free, retain, release, autorelease, return-handoff, pool-push, pool-pop,\n"
        "weak-store, weak-load, weak-clear, associate, dealloc, dealloc-return, cxx-destruct,\n"
        "remove-associations, clear-deallocating, side-table, dead-message, fault, strong-store,\n"
        "stack-block, throw, expect-freed, mark, pause, resume.\n",
    .options = options,
    .examples = examples,
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run,
};
