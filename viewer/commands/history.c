#include "viewer/cli/input.h"
#include "viewer/commands/history_render.h"
#include "viewer/commands/selection_options.h"

// Text is for people, and stops at this many objects. JSON has no limit.
enum { TEXT_LIMIT = 100 };

bool survivor_owners(struct owner_query *owner_query, const struct formatter *formatter,
                     const struct selection *selection, const struct history_style *style,
                     const struct biography *biography, struct owners *owners) {
    if (biography->object.stage != STAGE_ALIVE)
        return false;
    if (!owner_query->graph)
        owner_query_prepare_selection(owner_query, selection, style->limit);
    return owner_query_ask(owner_query, formatter, object_ref(&biography->object), owners);
}

static int run_history(const struct arguments *arguments) {
    bool wants_json = option_wants_json(arguments);
    struct history_style style = {
        .limit = option_limit(arguments, wants_json ? UINT64_MAX : TEXT_LIMIT),
        .unfolds = option_given(arguments, "all"),
        .shows_backtraces = option_given(arguments, "backtrace"),
    };
    struct input input = input_open(arguments, arguments->operands[0]);
    struct selection selection = option_selection(arguments, input.trace);
    struct analyzer *analyzer = analyzer_open(input.symbols);
    uint64_t selected = wants_json ? print_history_json(stdout, analyzer, &selection, &style)
                                   : print_history_text(stdout, analyzer, &selection, &style);
    if (!selected)
        explain_empty_selection(arguments, &selection);
    analyzer_close(analyzer);
    selection_release(&selection);
    input_close(&input);
    return STATUS_OK;
}

const struct command history_command = {
    .name = "history",
    .summary = "tell an object's whole life",
    .operands = "TRACE [OBJECT]...",
    .description =
        "Shows each event of the chosen objects with its running count and source line, and ends\n"
        "with what killed the object, or who still holds it. An OBJECT is an id such as @42 or an\n"
        "address, which may have served several objects. Retains and releases that balance each\n"
        "other are folded away. JSON has every event and its whole backtrace.\n",
    .options =
        (const struct command_option[]){
            OPTION_CLASS,
            {"all", NULL, NULL, "unfold balanced retains and releases"},
            {"backtrace", NULL, NULL, "show the whole backtrace of each event"},
            {"limit", NULL, "N", "show at most N objects, or 0 for all (default: 100 as text)"},
            OPTION_FORMAT,
            OPTION_OWN,
            OPTION_SYSROOT,
            {0},
        },
    .examples =
        (const struct command_example[]){
            {"arctrace history app.arctrace @42", "one object"},
            {"arctrace history --class 'Dog*' app.arctrace", "every object of some classes"},
            {"arctrace history --all --backtrace app.arctrace @42", "with nothing left out"},
            {0},
        },
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run_history,
};
