#include "viewer/cli/coverage.h"
#include "viewer/cli/frames.h"
#include "viewer/commands/objects_render.h"
#include "viewer/support/text.h"

#include <inttypes.h>

struct printer {
    FILE *out;
    struct symbols *symbols;
    uint64_t rows;
};

static struct short_text numbered(char prefix, uint64_t number) {
    struct short_text text = {"-"};
    if (number)
        snprintf(text.text, sizeof text.text, "%c%" PRIu64, prefix, number);
    return text;
}

static void print_row(void *context, const struct census_row *row) {
    struct printer *printer = context;
    const struct object *object = &row->object;
    if (printer->rows++ == 0) {
        print_styled(printer->out, STYLE_BOLD, "%8s  %-24s %-14s %9s %9s %5s  %s", "object",
                     "class", "address", "born", "freed", "count", "made by");
        fputc('\n', printer->out);
    }
    print_text(printer->out, "%8s  %-24s 0x%-12" PRIx64 " %9s %9s %5" PRIu32 "  ",
               numbered('@', object->id).text,
               trace_class(symbols_trace(printer->symbols), object->class_id)->name,
               object->key.address, numbered('#', object->born).text,
               numbered('#', row->freed).text, object->count);
    print_location(printer->out, symbols_site(printer->symbols, object->birth_stack));
    fputc('\n', printer->out);
}

static void print_total(FILE *out, const struct class_total *total) {
    print_line(out, "%12s %12s %12s %12s  %s", format_count(total->objects).text,
               format_bytes(total->bytes).text, format_count(total->alive).text,
               format_bytes(total->alive_bytes).text, total->name);
}

uint64_t print_objects_text(FILE *out, struct symbols *symbols, const struct census_query *query,
                            uint64_t limit) {
    struct printer printer = {out, symbols, 0};
    struct census census = census_take(query, limit, print_row, &printer);
    if (printer.rows && printer.rows < census.all.objects)
        print_line(out, "... and %s more; --limit 0 lists all.",
                   format_count(census.all.objects - printer.rows).text);
    if (printer.rows)
        fputc('\n', out);
    print_styled(out, STYLE_BOLD, "%12s %12s %12s %12s  %s", "objects", "bytes", "alive",
                 "alive bytes", "class");
    fputc('\n', out);
    for (size_t i = 0; i < census.classes.count; i++)
        print_total(out, &census.classes.items[i]);
    print_total(out, &census.all);
    print_coverage_notes(out, query->selection->trace);
    free(census.classes.items);
    return census.all.objects;
}

static void print_difference(FILE *out, uint64_t before, uint64_t after,
                             struct short_text (*format)(uint64_t)) {
    char text[sizeof(struct short_text) + 1];
    snprintf(text, sizeof text, "%c%s", after < before ? '-' : '+',
             format(after < before ? before - after : after - before).text);
    print_styled(out, after > before ? STYLE_RED : STYLE_GREEN, " %12s", text);
}

static void print_change(FILE *out, const struct class_total *before,
                         const struct class_total *after) {
    print_text(out, "%12s %12s", format_count(before->alive).text, format_count(after->alive).text);
    print_difference(out, before->alive, after->alive, format_count);
    print_difference(out, before->alive_bytes, after->alive_bytes, format_bytes);
    print_line(out, "  %s", after->name);
}

void print_growth_text(FILE *out, const struct census_query *before,
                       const struct census_query *after, const char *other) {
    struct growth growth = census_compare(before, after);
    const struct trace *trace = after->selection->trace;
    print_line(out, "Live objects in %s, compared with %s:", trace_path(trace), other);
    print_styled(out, STYLE_BOLD, "%12s %12s %12s %12s  %s", "before", "after", "change", "bytes",
                 "class");
    fputc('\n', out);
    for (size_t i = 0; i < growth.classes.count; i++)
        print_change(out, &growth.classes.items[i].before, &growth.classes.items[i].after);
    print_change(out, &growth.all.before, &growth.all.after);
    if (before->selection->trace != trace)
        print_coverage_notes(out, before->selection->trace);
    print_coverage_notes(out, trace);
    free(growth.classes.items);
}
