// What each key does.
#include "viewer/cli/coverage.h"
#include "viewer/cli/frames.h"
#include "viewer/top/screen/state.h"

#include <string.h>

enum { MOST_BACKTRACES = 50, KEY_CONTROL_L = 12, KEY_DELETE = 127 };

// The key that sorts by each column, in the order of enum column.
static const char sort_keys[] = "lbgGac";

static const char help[] =
    "Keys\n"
    "  Up Down j k  select a class; also PgUp, PgDn, Home and End\n"
    "  < >          sort by the column to the left or right; also Left and Right\n"
    "  l b g G a c  sort by live, bytes, growth, +bytes, made or class\n"
    "  r            reverse the order\n"
    "  /            show only the classes whose names contain some text\n"
    "  m            set the mark: growth is counted from now\n"
    "  s            add a snapshot to the trace, which makes partial counts whole\n"
    "  w            take a snapshot, and show why the class's objects are alive\n"
    "  Enter        show a backtrace for each site that makes the class\n"
    "  Esc          stop waiting for s or w, or clear the filter\n"
    "  q            quit; the program goes on\n"
    "\n"
    "Columns\n"
    "  live         objects that are alive\n"
    "  bytes        their own size, without the memory that they point to\n"
    "  growth       the change in live objects since the mark\n"
    "  +bytes       the same in bytes\n"
    "  made         objects made since the mark, alive or not\n"
    "\n";

static void show_help(struct screen *screen) {
    const struct trace *trace = screen->monitor->input.trace;
    struct text_builder text;
    FILE *out = text_builder_open(&text);
    fputs(help, out);
    print_line(out, "The trace is %s", path_for_display(trace_path(trace)));
    print_coverage_notes(out, trace);
    pager_open(&screen->pager, xstrdup("arctrace top"), text_builder_close(&text));
}

static void show_backtraces(struct screen *screen) {
    if (!screen_selection(screen))
        return;
    const char *name = screen_selection(screen)->after.name;
    site_array sites = list_sites(screen->monitor, name, screen->order);
    struct text_builder text;
    FILE *out = text_builder_open(&text);
    for (size_t i = 0; i < sites.count && i < MOST_BACKTRACES; i++) {
        const struct site *site = &sites.items[i];
        print_text(out,
                   "%s live, growth %s, %s made: ", format_cell(&site->totals, COLUMN_LIVE).text,
                   format_cell(&site->totals, COLUMN_GROWTH).text,
                   format_cell(&site->totals, COLUMN_MADE).text);
        print_site(out, site);
        fputc('\n', out);
        print_source_line(out, screen->monitor->input.symbols, site->place, 2);
        print_backtrace(out, screen->monitor->input.symbols, site->stack, 2);
        fputc('\n', out);
    }
    if (sites.count > MOST_BACKTRACES)
        print_line(out, "... and %s more", format_count(sites.count - MOST_BACKTRACES).text);
    if (!sites.count)
        print_line(out, "None is alive, and none has been made since the mark.");
    free(sites.items);
    pager_open(&screen->pager,
               xasprintf("Where %s is made, with one backtrace for each site", name),
               text_builder_close(&text));
}

static void set_mark(struct screen *screen) {
    if (!monitor_is_running(screen->monitor)) {
        screen_say(screen, xstrdup("the program has ended; --mark sets a mark in its trace"));
        return;
    }
    screen->wants_mark = true;
}

static void edit_filter(struct screen *screen, int key) {
    size_t size = strlen(screen->filter);
    if (key == KEY_BACKSPACE || key == KEY_DELETE || key == '\b') {
        while (size && utf8_is_continuation(screen->filter[--size])) // a whole UTF-8 character
            continue;
    } else if (key == KEY_ESCAPE) {
        size = 0;
    } else if (key >= ' ' && key <= UINT8_MAX && size + 1 < sizeof screen->filter) {
        screen->filter[size++] = (char)key;
    }
    screen->filter[size] = '\0';
    screen->is_typing_filter = key != KEY_ESCAPE && key != '\n';
}

// The selection goes to the head of the new order.
static void sort_by(struct screen *screen, unsigned column, bool is_reversed) {
    screen->order = (struct order){column % COLUMN_COUNT, is_reversed};
    screen->selected_name = NULL;
}

static void take_command(struct screen *screen, int key) {
    switch (key) {
    case 'q':
        screen->wants_end = true;
        return;
    case '?':
    case 'h':
    case KEY_F(1):
        show_help(screen);
        return;
    case '<':
    case KEY_LEFT:
        sort_by(screen, screen->order.column + COLUMN_COUNT - 1, false);
        return;
    case '>':
    case KEY_RIGHT:
        sort_by(screen, screen->order.column + 1, false);
        return;
    case 'r':
        sort_by(screen, screen->order.column, !screen->order.is_reversed);
        return;
    case '/':
        screen->is_typing_filter = true;
        return;
    case 'm':
        set_mark(screen);
        return;
    case 's':
        task_take_snapshot(screen);
        return;
    case 'w':
        task_ask_why(screen);
        return;
    case '\n':
        show_backtraces(screen);
        return;
    case KEY_ESCAPE:
        if (!screen->task)
            screen->filter[0] = '\0';
        task_cancel(screen);
        return;
    default:
        if (key > 0 && key < KEY_DELETE && strchr(sort_keys, key))
            sort_by(screen, (unsigned)(strchr(sort_keys, key) - sort_keys), false);
    }
}

void screen_take_key(struct screen *screen, int key) {
    if (key == KEY_CONTROL_L || key == KEY_RESIZE) {
        clearok(curscr, true);
        return;
    }
    key = key == KEY_ENTER ? '\n' : key;
    if (!screen->task)
        screen_say(screen, NULL);
    int count = (int)screen->rows.classes.count;
    if (screen->pager.text)
        pager_take_key(&screen->pager, key);
    else if (screen->is_typing_filter && key != KEY_UP && key != KEY_DOWN)
        edit_filter(screen, key);
    else if (count && move_by_key(key, &screen->selected, count, screen->page_rows))
        screen->selected_name = screen_selection(screen)->after.name;
    else
        take_command(screen, key);
}
