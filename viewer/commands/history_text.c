#include "viewer/analysis/lives/wording.h"
#include "viewer/cli/coverage.h"
#include "viewer/cli/frames.h"
#include "viewer/cli/owners.h"
#include "viewer/commands/history_render.h"
#include "viewer/support/text.h"
#include "viewer/trace/names.h"

#include <inttypes.h>

enum { EVENT_WIDTH = 10, COUNT_WIDTH = 6, KIND_COLUMN = 19, DETAIL_INDENT = 21 };
enum { SHOWN_REPEATS = 3, REPEAT_MEMORY = 8 };

struct printer {
    FILE *out;
    const struct history_style *style;
    const struct trace *trace;
    struct formatter formatter;
    const struct selection *selection;
    struct owner_query *owner_query;
    uint64_t objects;

    // These are of the object being printed.
    uint64_t folded;
    uint64_t repeated; // rows passed over since the last that was shown
    const struct location *last_place;
    uint32_t recent[REPEAT_MEMORY]; // the stacks of the last rows shown
    uint32_t recent_kinds[REPEAT_MEMORY];
    size_t shown;
};

static enum style style_of(const struct history_row *row) {
    switch (row->event.kind) {
    case TRACE_ALLOC:
    case TRACE_RETAIN:
        return STYLE_GREEN;
    case TRACE_RELEASE:
    case TRACE_AUTORELEASE:
        return STYLE_YELLOW;
    case TRACE_DEAD_MESSAGE:
    case TRACE_FAULT:
        return STYLE_RED;
    default:
        return STYLE_CYAN;
    }
}

static void begin_object(void *context, const struct object *object) {
    struct printer *printer = context;
    *printer = (struct printer){.out = printer->out,
                                .style = printer->style,
                                .trace = printer->trace,
                                .formatter = printer->formatter,
                                .selection = printer->selection,
                                .owner_query = printer->owner_query,
                                .objects = printer->objects + 1};
    if (printer->objects > 1)
        fputc('\n', printer->out);
    print_styled(printer->out, STYLE_BOLD, "%s @%" PRIu64,
                 trace_class(printer->trace, object->class_id)->name, object->id);
    print_line(printer->out, " at 0x%" PRIx64 ", %" PRIu32 " bytes%s", object->key.address,
               object->size, object->born ? "" : "; its birth is not in the trace");
    print_styled(printer->out, STYLE_DIM, "%*s %*s", EVENT_WIDTH, "event", COUNT_WIDTH, "count");
    fputc('\n', printer->out);
}

// Whether this stack and kind have been shown several times just before. That cuts a loop down to
// its first rounds.
static bool is_repetition(const struct printer *printer, const struct history_row *row) {
    size_t alike = 0;
    for (size_t i = 0; i < REPEAT_MEMORY; i++)
        alike +=
            printer->recent[i] == row->event.stack && printer->recent_kinds[i] == row->event.kind;
    bool is_stage = row->event.kind == TRACE_DEALLOC || row->event.kind == TRACE_CXX_DESTRUCT;
    return alike >= SHOWN_REPEATS && !is_stage && !row->is_fatal && !row->is_unexplained;
}

static void print_repeated(struct printer *printer) {
    if (!printer->repeated)
        return;
    print_styled(printer->out, STYLE_DIM, "%*s... and %s more like these", KIND_COLUMN, "",
                 format_count(printer->repeated).text);
    fputc('\n', printer->out);
    printer->folded += printer->repeated;
    printer->repeated = 0;
}

static void print_details(struct printer *printer, const struct history_row *row,
                          const struct location *place) {
    const struct location *last = printer->last_place;
    printer->last_place = place;
    if (place && (!last || last->file != place->file || last->line != place->line))
        print_source_line(printer->out, printer->formatter.symbols, place, DETAIL_INDENT);
    if (printer->style->shows_backtraces)
        print_backtrace(printer->out, printer->formatter.symbols, row->event.stack, DETAIL_INDENT);
}

static void print_row(void *context, const struct history_row *row) {
    struct printer *printer = context;
    FILE *out = printer->out;
    if (!printer->style->unfolds && (row->is_folded || is_repetition(printer, row))) {
        printer->folded += row->is_folded;
        printer->repeated += !row->is_folded;
        return;
    }
    print_repeated(printer);
    printer->recent[printer->shown % REPEAT_MEMORY] = row->event.stack;
    printer->recent_kinds[printer->shown++ % REPEAT_MEMORY] = row->event.kind;

    print_styled(out, STYLE_DIM, "%*s", EVENT_WIDTH,
                 say(&printer->formatter, "#%" PRIu64, row->operation.event));
    print_text(out, " %*" PRIu64 "  ", COUNT_WIDTH, row->event.count);
    print_styled(out, style_of(row), "%s", trace_kind_name(row->event.kind));
    print_text(out, "%s: ", say_row(&printer->formatter, row));
    const struct location *place = operation_place(printer->formatter.symbols, &row->operation);
    print_location(out, place);
    if (trace_counts(printer->trace)->threads > 1)
        print_styled(out, STYLE_DIM, " [thread %" PRIu32 "]", row->operation.thread);
    if (row->is_unexplained)
        print_styled(out, STYLE_RED, " (unexplained count)");
    fputc('\n', out);
    print_details(printer, row, place);
    arena_release(printer->formatter.arena);
}

static void print_operation(const struct printer *printer, const char *text,
                            const struct operation *operation) {
    const struct location *place = operation_place(printer->formatter.symbols, operation);
    print_text(printer->out, "    #%" PRIu64 " %s: ", operation->event, text);
    print_location(printer->out, place);
    fputc('\n', printer->out);
}

static void print_unpaired(const struct printer *printer, const struct ledger *ledger) {
    const struct formatter *formatter = &printer->formatter;
    if (ledger->refs.count)
        print_line(printer->out, "  Unpaired retains:");
    for (size_t i = 0; i < ledger->refs.count; i++) {
        const struct counted_ref *ref = &ledger->refs.items[i];
        const char *text = say_ref(formatter, ref);
        if (ref->count > 1)
            text = say(formatter, "%s, %s times", text, format_count(ref->count).text);
        print_operation(printer, text, &ref->operation);
    }
    if (ledger->unlisted)
        print_line(printer->out, "    and %s older ones", format_count(ledger->unlisted).text);
    if (ledger->unpaired.count)
        print_line(printer->out, "  Unpaired releases:");
    for (size_t i = 0; i < ledger->unpaired.count; i++) {
        const struct operation *operation = &ledger->unpaired.items[i].operation;
        print_operation(printer,
                        say(formatter, "%s%s", trace_kind_name(operation->kind),
                            say_for_whom(formatter, operation)),
                        operation);
    }
}

static void print_death(const struct printer *printer, const struct biography *biography) {
    FILE *out = printer->out;
    print_styled(out, STYLE_BOLD, "  %s by %s",
                 biography->object.stage == STAGE_FREED ? "Killed" : "Not freed, but killed",
                 say_killer(&printer->formatter, biography));
    if (biography_death_cause(biography) != DEATH_NONE) {
        print_text(out, ": ");
        print_location(out, operation_place(printer->formatter.symbols, &biography->death));
    }
    fputc('\n', out);
    if (biography_death_cause(biography) == DEATH_BY_POOL && biography->autorelease.kind)
        print_operation(printer, "put it in that pool", &biography->autorelease);
}

static void end_object(void *context, const struct biography *biography) {
    struct printer *printer = context;
    FILE *out = printer->out;
    print_repeated(printer);
    if (printer->folded) {
        print_styled(out, STYLE_DIM,
                     "  %s balanced or repeated events are folded; --all shows them.",
                     format_count(printer->folded).text);
        fputc('\n', out);
    }
    if (biography->object.stage == STAGE_ALIVE) {
        print_styled(out, STYLE_BOLD, "  %s, with a count of %" PRIu32,
                     biography->is_whole ? "Alive at the end of the trace" : "Alive when last seen",
                     biography->object.count);
        fputc('\n', out);
    } else {
        print_death(printer, biography);
    }
    if (!biography->is_whole)
        print_line(out, "  Part of its life is not in the trace, so its retains cannot be paired.");
    else if (biography_death_cause(biography) != DEATH_BY_DIRECT_DEALLOC)
        print_unpaired(printer, &biography->ledger);
    struct owners owners;
    if (survivor_owners(printer->owner_query, &printer->formatter, printer->selection,
                        printer->style, biography, &owners)) {
        print_line(out, "  Held %s by:",
                   say_snapshot(&printer->formatter, printer->owner_query->snapshot_id));
        print_owners(out, &printer->formatter, &owners, SUBITEM_INDENT);
    }
    arena_release(printer->formatter.arena);
}

uint64_t print_history_text(FILE *out, struct analyzer *analyzer, const struct selection *selection,
                            const struct history_style *style) {
    struct arena arena = {0};
    struct owner_query owner_query = {.analyzer = analyzer,
                                      .snapshot_id = snapshot_last(selection->trace)};
    struct printer printer = {
        .selection = selection,
        .owner_query = &owner_query,
        .out = out,
        .style = style,
        .trace = selection->trace,
        .formatter = {analyzer_symbols(analyzer), &arena},
    };
    struct history_visitor visitor = {begin_object, print_row, end_object, &printer};
    uint64_t selected = history_read(analyzer, selection, style->limit, &visitor);
    owner_query_release(&owner_query);
    if (selected > printer.objects) {
        fputc('\n', out);
        print_line(out, "%s of %s objects are shown; --limit 0 shows all.",
                   format_count(printer.objects).text, format_count(selected).text);
    }
    print_coverage_notes(out, selection->trace);
    return selected;
}
