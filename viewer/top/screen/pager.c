#include "viewer/top/screen/pager.h"

#include "format/numbers.h"
#include "viewer/support/memory.h"
#include "viewer/top/screen/terminal.h"

#include <string.h>

enum { BAR_ROWS = 2, HANGING_INDENT = 4 };

void pager_open(struct pager *pager, char *title, char *text) {
    pager_close(pager);
    pager->title = title;
    pager->text = text;
}

void pager_close(struct pager *pager) {
    free(pager->title);
    free(pager->text);
    *pager = (struct pager){0};
}

static int page_rows(void) {
    return LINES > BAR_ROWS ? LINES - BAR_ROWS : 1;
}

// How many rows can be the first.
static int scroll_range(const struct pager *pager) {
    return pager->row_count > page_rows() ? pager->row_count - page_rows() + 1 : 1;
}

static void draw_line(struct pager *pager, const char *line) {
    char *escaped = terminal_escape(line);
    int hanging = (int)strspn(escaped, " ") + HANGING_INDENT;
    const char *rest = escaped;
    do {
        int indent = rest > escaped && hanging < COLS / 2 ? hanging : 0;
        char *part = xstrndup(rest, terminal_wrap(rest, COLS - indent));
        int row = pager->row_count++ - pager->first_row;
        if (row >= 0 && row < page_rows())
            terminal_put(row + 1, indent, CELL_PLAIN, part);
        rest += strlen(part);
        free(part);
    } while (*rest);
    free(escaped);
}

static void draw_text(struct pager *pager) {
    erase();
    pager->row_count = 0;
    for (const char *at = pager->text; *at;) {
        size_t size = strcspn(at, "\n");
        char *line = xstrndup(at, size);
        draw_line(pager, line);
        free(line);
        at += size + (at[size] != '\0');
    }
}

void pager_draw(struct pager *pager) {
    draw_text(pager);
    if (pager->first_row >= scroll_range(pager)) { // the terminal has grown
        pager->first_row = scroll_range(pager) - 1;
        draw_text(pager);
    }
    terminal_fill(0, CELL_BAR);
    terminal_put(0, 0, CELL_BAR, pager->title);
    terminal_fill(LINES - 1, CELL_BAR);
    int column = terminal_put(LINES - 1, 0, CELL_BAR, "q back");
    if (scroll_range(pager) > 1) {
        char *place = xasprintf("  arrows and space scroll  %d%%",
                                PERCENT * (pager->first_row + page_rows()) / pager->row_count);
        terminal_put(LINES - 1, column, CELL_BAR, place);
        free(place);
    }
}

void pager_take_key(struct pager *pager, int key) {
    if (key == 'q' || key == KEY_ESCAPE || key == KEY_LEFT || key == '\n')
        pager_close(pager);
    else
        move_by_key(key == ' ' ? KEY_NPAGE : key, &pager->first_row, scroll_range(pager),
                    page_rows());
}

bool move_by_key(int key, int *row, int count, int page) {
    switch (key) {
    case KEY_UP:
    case 'k':
        --*row;
        break;
    case KEY_DOWN:
    case 'j':
        ++*row;
        break;
    case KEY_PPAGE:
        *row -= page;
        break;
    case KEY_NPAGE:
        *row += page;
        break;
    case KEY_HOME:
        *row = 0;
        break;
    case KEY_END:
        *row = count;
        break;
    default:
        return false;
    }
    *row = *row < count ? *row : count - 1;
    *row = *row > 0 ? *row : 0;
    return true;
}
