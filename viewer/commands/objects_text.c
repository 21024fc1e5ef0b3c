#include "viewer/cli/coverage.h"
#include "viewer/cli/frames.h"
#include "viewer/commands/objects_render.h"
#include "viewer/support/text.h"

#include <inttypes.h>
#include <string.h>

// The columns of the list of objects, and each number's column in the tables of classes.
enum { ID_WIDTH = 8, CLASS_WIDTH = 24, ADDRESS_WIDTH = 14, EVENT_WIDTH = 9, COUNT_WIDTH = 5 };
enum { TOTAL_WIDTH = 12 };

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
        print_styled(printer->out, STYLE_BOLD, "%*s  %-*s %-*s %*s %*s %*s  %s", ID_WIDTH, "object",
                     CLASS_WIDTH, "class", ADDRESS_WIDTH, "address", EVENT_WIDTH, "born",
                     EVENT_WIDTH, "freed", COUNT_WIDTH, "count", "made by");
        fputc('\n', printer->out);
    }
    print_text(printer->out, "%*s  %-*s 0x%-*" PRIx64 " %*s %*s %*" PRIu32 "  ", ID_WIDTH,
               numbered('@', object->id).text, CLASS_WIDTH,
               trace_class(symbols_trace(printer->symbols), object->class_id)->name,
               ADDRESS_WIDTH - (int)strlen("0x"), object->key.address, EVENT_WIDTH,
               numbered('#', object->born).text, EVENT_WIDTH, numbered('#', row->freed).text,
               COUNT_WIDTH, object->count);
    print_location(printer->out, symbols_site(printer->symbols, object->birth_stack));
    fputc('\n', printer->out);
}

// A line of a table of classes: four numbers or their headings, and a name.
static void print_class_line(FILE *out, enum style style, const char *first, const char *second,
                             const char *third, const char *fourth, const char *name) {
    print_styled(out, style, "%*s %*s %*s %*s  %s", TOTAL_WIDTH, first, TOTAL_WIDTH, second,
                 TOTAL_WIDTH, third, TOTAL_WIDTH, fourth, name);
    fputc('\n', out);
}

static void print_total(FILE *out, const struct class_total *total) {
    print_class_line(out, STYLE_PLAIN, format_count(total->objects).text,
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
    print_class_line(out, STYLE_BOLD, "objects", "bytes", "alive", "alive bytes", "class");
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
    print_styled(out, after > before ? STYLE_RED : STYLE_GREEN, " %*s", TOTAL_WIDTH, text);
}

static void print_change(FILE *out, const struct class_total *before,
                         const struct class_total *after) {
    print_text(out, "%*s %*s", TOTAL_WIDTH, format_count(before->alive).text, TOTAL_WIDTH,
               format_count(after->alive).text);
    print_difference(out, before->alive, after->alive, format_count);
    print_difference(out, before->alive_bytes, after->alive_bytes, format_bytes);
    print_line(out, "  %s", after->name);
}

void print_growth_text(FILE *out, const struct census_query *before,
                       const struct census_query *after, const char *other) {
    struct growth growth = census_compare(before, after);
    const struct trace *trace = after->selection->trace;
    print_line(out, "Live objects in %s, compared with %s:", trace_path(trace), other);
    print_class_line(out, STYLE_BOLD, "before", "after", "change", "bytes", "class");
    for (size_t i = 0; i < growth.classes.count; i++)
        print_change(out, &growth.classes.items[i].before, &growth.classes.items[i].after);
    print_change(out, &growth.all.before, &growth.all.after);
    if (before->selection->trace != trace)
        print_coverage_notes(out, before->selection->trace);
    print_coverage_notes(out, trace);
    free(growth.classes.items);
}
