// `top` in words: the one table that it prints off a terminal, and the parts that the screen
// shares.
#ifndef ARCTRACE_VIEWER_TOP_PRINT_H
#define ARCTRACE_VIEWER_TOP_PRINT_H

#include "viewer/support/text.h"
#include "viewer/top/listing.h"

// These list the first `limit` classes.
void print_top_text(FILE *out, struct monitor *monitor, struct order order, uint64_t limit);
void print_top_json(FILE *out, struct monitor *monitor, struct order order, uint64_t limit);

struct column_format {
    const char *title;
    int width; // with the space before it
};

extern const struct column_format column_formats[COLUMN_COUNT];

struct short_text format_cell(const struct class_change *row, enum column column);

// None of these ends its line.
void print_site(FILE *out, const struct site *site);
// "pid 12, running for 1:02, 3,456 events: ./app"
void print_run(FILE *out, const struct monitor *monitor);
// "12 live objects, 1.0 KiB; +2 (+32 B) since the mark at 0:12"
void print_totals(FILE *out, const struct monitor *monitor, const struct class_change *all);

// What cannot be trusted and why, or NULL. The caller frees it. `remedy` is how to take a snapshot.
char *say_what_is_partial(const struct monitor *monitor, const char *remedy);

#endif
