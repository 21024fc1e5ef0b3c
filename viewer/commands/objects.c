#include "viewer/cli/input.h"
#include "viewer/commands/objects_render.h"
#include "viewer/commands/selection_options.h"
#include "viewer/trace/moment.h"

#include <string.h>
#include <unistd.h>

enum { TEXT_LIMIT = 50 };

static enum census_state wanted_state(const struct arguments *arguments) {
    bool wants_alive = option_given(arguments, "alive") || option_given(arguments, "alive-at") ||
                       option_given(arguments, "diff");
    if (!option_given(arguments, "dead"))
        return wants_alive ? CENSUS_ALIVE : CENSUS_ANY;
    if (wants_alive)
        die("--dead cannot go with --alive, --alive-at or --diff");
    return CENSUS_DEAD;
}

static struct census_query query_of(const struct arguments *arguments,
                                    const struct selection *selection) {
    const struct trace *trace = selection->trace;
    return (struct census_query){
        .selection = selection,
        .at = option_moment(arguments, "alive-at", trace, UINT64_MAX),
        .born_after = option_moment(arguments, "born-after", trace, 0),
        .born_by = option_moment(arguments, "born-before", trace, UINT64_MAX),
        .state = wanted_state(arguments),
    };
}

static void print_growth(const struct arguments *arguments, const struct census_query *before,
                         const struct census_query *after) {
    const char *other = option_value(arguments, "diff");
    if (option_wants_json(arguments))
        print_growth_json(stdout, before, after);
    else
        print_growth_text(stdout, before, after, other);
}

// OTHER is a file if there is one, and otherwise a moment of the same run.
static void compare(const struct arguments *arguments, const struct census_query *query) {
    const char *other = option_value(arguments, "diff");
    if (access(other, F_OK) != 0) {
        struct census_query before = *query;
        struct error error;
        if (!moment_resolve(query->selection->trace, other, &before.at, &error))
            die("--diff: '%s' is neither a file nor a moment: %s", other, error.message);
        print_growth(arguments, &before, query);
        return;
    }
    struct input input = input_open(arguments, other);
    struct selection selection = option_selection(arguments, input.trace);
    struct census_query before = query_of(arguments, &selection);
    print_growth(arguments, &before, query);
    selection_release(&selection);
    input_close(&input);
}

static void list(const struct arguments *arguments, struct symbols *symbols,
                 const struct census_query *query) {
    bool wants_json = option_wants_json(arguments);
    uint64_t limit = option_limit(arguments, wants_json ? UINT64_MAX : TEXT_LIMIT);
    if (option_given(arguments, "summary"))
        limit = 0;
    uint64_t taken = wants_json ? print_objects_json(stdout, symbols, query, limit)
                                : print_objects_text(stdout, symbols, query, limit);
    bool is_narrowed =
        query->state != CENSUS_ANY || query->born_after || query->born_by != UINT64_MAX;
    if (!taken && !is_narrowed)
        explain_empty_selection(arguments, query->selection);
}

static int run_objects(const struct arguments *arguments) {
    struct input input = input_open(arguments, arguments->operands[0]);
    struct selection selection = option_selection(arguments, input.trace);
    struct census_query query = query_of(arguments, &selection);
    if (option_given(arguments, "diff"))
        compare(arguments, &query);
    else
        list(arguments, input.symbols, &query);
    selection_release(&selection);
    input_close(&input);
    return STATUS_OK;
}

const struct command objects_command = {
    .name = "objects",
    .summary = "list objects, with totals for each class",
    .operands = "TRACE [OBJECT]...",
    .description =
        "Lists objects in order of birth, with where each was made, and then counts them by "
        "class.\n"
        "An OBJECT is an id such as @42, or an address. A MOMENT is an event number, a time such\n"
        "as 20ms, a mark, start or end. With --diff, it shows how the live objects of each class\n"
        "have grown since OTHER: an earlier run's trace, or an earlier moment of this one.\n",
    .options =
        (const struct command_option[]){
            OPTION_CLASS,
            {"alive", NULL, NULL, "only objects that are alive at the end"},
            {"dead", NULL, NULL, "only objects that were freed"},
            {"alive-at", NULL, "MOMENT", "only objects that are alive at this moment"},
            {"born-after", NULL, "MOMENT", "only objects made after this moment"},
            {"born-before", NULL, "MOMENT", "only objects made by this moment"},
            {"diff", NULL, "OTHER", "show the growth since another trace or moment"},
            {"summary", NULL, NULL, "show only the totals"},
            {"limit", NULL, "N", "list at most N objects, or 0 for all (default: 50 as text)"},
            OPTION_FORMAT,
            OPTION_OWN,
            OPTION_SYSROOT,
            {0},
        },
    .examples =
        (const struct command_example[]){
            {"arctrace objects --summary app.arctrace", "totals for each class"},
            {"arctrace objects --alive --class 'Dog*' app.arctrace", "survivors of some classes"},
            {"arctrace objects --born-after 1s --alive-at 2s app.arctrace",
             "what one second left behind"},
            {"arctrace objects --diff old.arctrace new.arctrace", "what grew between two runs"},
            {0},
        },
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .run = run_objects,
};
