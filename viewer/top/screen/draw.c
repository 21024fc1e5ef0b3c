// Lays the screen out: the run and its totals, the classes, the selected one's sites, and help.
#include "viewer/top/screen/state.h"

#include <string.h>

enum {
    LEAST_NAME_WIDTH = 16,
    NAME_MARGIN = 2,
    LEAST_ROWS_FOR_SITES = 10,
    LEAST_ROWS_FOR_SUMMARY = 6,
    MOST_NOTE_ROWS = 3,
    SITES_HEIGHT_DIVISOR = 3,
};

// A set of columns, as bits. A narrow terminal keeps the one that is sorted by.
static unsigned fitting_columns(enum column sorted) {
    const enum column by_importance[] = {sorted,       COLUMN_LIVE, COLUMN_GROWTH,
                                         COLUMN_BYTES, COLUMN_MADE, COLUMN_GROWTH_BYTES};
    unsigned columns = 0;
    int room = COLS - NAME_MARGIN - LEAST_NAME_WIDTH;
    for (size_t i = 0; i < COUNT_OF(by_importance); i++) {
        enum column column = by_importance[i];
        if (column == COLUMN_CLASS || columns >> column & 1)
            continue;
        room -= column_formats[column].width;
        if (room >= 0 || (!columns && COLS > 2 * column_formats[column].width))
            columns |= 1U << column;
    }
    return columns;
}

static int put_cell(int row, int x, enum column column, enum cell_style style, const char *text) {
    char *cell = xasprintf(" %*s", column_formats[column].width - 1, text);
    x = terminal_put(row, x, style, cell);
    free(cell);
    return x;
}

static void draw_titles(const struct screen *screen, int row, unsigned columns) {
    terminal_fill(row, CELL_BAR);
    int x = 0;
    for (enum column column = 0; column < COLUMN_COUNT; column++) {
        bool is_sorted = column == screen->order.column;
        bool is_rising = screen->order.is_reversed != (column == COLUMN_CLASS);
        const char *arrow = is_rising ? " ^" : " v";
        char *title = xasprintf("%s%s", column_formats[column].title, is_sorted ? arrow : "");
        enum cell_style style = is_sorted ? CELL_SELECTED : CELL_BAR;
        if (column == COLUMN_CLASS)
            terminal_put(row, x + NAME_MARGIN, style, title);
        else if (columns >> column & 1)
            x = put_cell(row, x, column, style, title);
        free(title);
    }
}

static enum cell_style style_of_cell(const struct class_change *totals, enum column column) {
    int64_t value = column_value(totals, column);
    if (!value || (column != COLUMN_GROWTH && column != COLUMN_GROWTH_BYTES))
        return CELL_PLAIN;
    return value > 0 ? CELL_GROWING : CELL_SHRINKING;
}

// Returns where the name goes.
static int draw_counts(int row, unsigned columns, const struct class_change *totals,
                       enum cell_style style) {
    int x = 0;
    for (enum column column = 0; column < COLUMN_CLASS; column++) {
        if (columns >> column & 1)
            x = put_cell(row, x, column, style ? style : style_of_cell(totals, column),
                         format_cell(totals, column).text);
    }
    return x + NAME_MARGIN;
}

static void draw_classes(struct screen *screen, int top, int height) {
    unsigned columns = fitting_columns(screen->order.column);
    draw_titles(screen, top++, columns);
    int page = screen->page_rows = height > 2 ? height - 1 : 1;
    int count = (int)screen->rows.classes.count;
    // Scroll as little as keeps the page full and the selection in view.
    int first = screen->first_row < count - page ? screen->first_row : count - page;
    first = first > screen->selected - page ? first : screen->selected - page + 1;
    first = first < screen->selected ? first : screen->selected;
    first = screen->first_row = first > 0 ? first : 0;
    for (int i = first; i < count && i < first + page; i++) {
        const struct class_change *totals = &screen->rows.classes.items[i];
        enum cell_style style = i == screen->selected ? CELL_SELECTED : CELL_PLAIN;
        int row = top + i - first;
        terminal_fill(row, style);
        terminal_put(row, draw_counts(row, columns, totals, style), style, totals->after.name);
    }
    if (!count && screen->monitor->is_current)
        terminal_put(top, NAME_MARGIN, CELL_PLAIN,
                     screen->filter[0] ? "No class matches the filter." : "No objects.");
}

// Frees the builder's text.
static int put_built(int row, int x, enum cell_style style, struct text_builder *builder) {
    char *text = text_builder_close(builder);
    x = terminal_put(row, x, style, text);
    free(text);
    return x;
}

// A site's name is long, so it has beside it only the column that is sorted by and one more.
static void draw_sites(struct screen *screen, int top, int height) {
    const char *name = screen_selection(screen)->after.name;
    site_array sites = list_sites(screen->monitor, name, screen->order);
    enum column sorted = screen->order.column;
    bool is_usual = sorted == COLUMN_LIVE || sorted == COLUMN_CLASS;
    unsigned columns =
        fitting_columns(sorted) & (1U << COLUMN_LIVE | 1U << (is_usual ? COLUMN_GROWTH : sorted));
    terminal_fill(top, CELL_BAR);
    int x = 0;
    for (enum column column = 0; column < COLUMN_CLASS; column++) {
        if (columns >> column & 1)
            x = put_cell(top, x, column, CELL_BAR, column_formats[column].title);
    }
    struct text_builder text;
    print_text(text_builder_open(&text), "%s is made at %zu site%s", name, sites.count,
               plural(sites.count));
    put_built(top, x + NAME_MARGIN, CELL_BAR, &text);
    for (int i = 0; i < height - 1 && i < (int)sites.count; i++) {
        x = draw_counts(top + 1 + i, columns, &sites.items[i].totals, CELL_PLAIN);
        print_site(text_builder_open(&text), &sites.items[i]);
        put_built(top + 1 + i, x, CELL_PLAIN, &text);
    }
    free(sites.items);
}

// Returns how many rows it has taken. With `only_measures` it draws nothing.
static int draw_wrapped(int top, int most, const char *text, bool only_measures) {
    char *escaped = terminal_escape(text);
    int rows = 0;
    for (const char *rest = escaped; *rest && rows < most; rows++) {
        char *part = xstrndup(rest, terminal_wrap(rest, COLS));
        if (!only_measures)
            terminal_put(top + rows, 0, CELL_WARNING, part);
        rest += strlen(part);
        free(part);
    }
    free(escaped);
    return rows;
}

// Returns the next row.
static int draw_summary(const struct screen *screen) {
    const struct monitor *monitor = screen->monitor;
    const struct trace *trace = monitor->input.trace;
    struct text_builder text;
    int row = 0;
    if (LINES >= LEAST_ROWS_FOR_SUMMARY) {
        print_run(text_builder_open(&text), monitor);
        put_built(row++, 0, CELL_BOLD, &text);
        FILE *out = text_builder_open(&text);
        if (!monitor->is_current)
            print_text(out, "still reading: ");
        if (screen->filter[0])
            print_text(out, "/%s: ", screen->filter);
        print_totals(out, monitor, &screen->rows.all);
        if (trace_coverage(trace)->filtered)
            print_text(out, "; only %s is recorded", trace_header(trace)->class_filter);
        put_built(row++, 0, CELL_PLAIN, &text);
    }
    char *loss = say_what_is_partial(monitor, "press s for a snapshot");
    if (loss)
        row += draw_wrapped(row, LINES >= LEAST_ROWS_FOR_SITES ? MOST_NOTE_ROWS : 1, loss, false);
    free(loss);
    return row;
}

static void draw_help(int row, bool is_running) {
    static const struct {
        const char *key;
        const char *action;
        bool needs_program;
    } hints[] = {
        {"q", "quit", false},       {"?", "help", false},    {"<>", "sort", false},
        {"m", "mark", true},        {"s", "snapshot", true}, {"w", "why", false},
        {"Enter", "stacks", false}, {"/", "filter", false},
    };
    int x = 0;
    for (size_t i = 0; i < COUNT_OF(hints); i++) {
        if (hints[i].needs_program && !is_running)
            continue;
        if (x + (int)(strlen(hints[i].key) + 1 + strlen(hints[i].action)) > COLS)
            break;
        x = terminal_put(row, x, CELL_BAR, hints[i].key);
        x = terminal_put(row, x + 1, CELL_PLAIN, hints[i].action) + 2;
    }
}

// Returns the first row that it has taken.
static int draw_foot(const struct screen *screen) {
    int row = LINES - 1;
    if (screen->is_typing_filter) {
        int x = terminal_put(row, 0, CELL_BOLD, "filter (Enter keeps, Esc clears): ");
        terminal_put(row, terminal_put(row, x, CELL_PLAIN, screen->filter), CELL_BAR, " ");
        return row;
    }
    draw_help(row, monitor_is_running(screen->monitor));
    if (screen->message) {
        row -= draw_wrapped(0, MOST_NOTE_ROWS, screen->message, true);
        draw_wrapped(row, MOST_NOTE_ROWS, screen->message, false);
    }
    return row;
}

void screen_draw(struct screen *screen) {
    erase();
    int top = draw_summary(screen);
    int bottom = draw_foot(screen);
    int height = LINES - 1 - top;
    // A message takes its rows from the sites, so that the table stays where it is.
    int sites_top = LINES - 1 - height / SITES_HEIGHT_DIVISOR;
    bool has_sites = height >= LEAST_ROWS_FOR_SITES && screen_selection(screen);
    draw_classes(screen, top, (has_sites ? sites_top : bottom) - top);
    if (has_sites && bottom > sites_top)
        draw_sites(screen, sites_top, bottom - sites_top);
}
