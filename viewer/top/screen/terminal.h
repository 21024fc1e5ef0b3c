// The terminal, through ncurses. It is put back as it was at exit, at ^Z, and at a signal that ends
// the command. Errors and warnings are held back until then, since they would spoil the screen.
#ifndef ARCTRACE_VIEWER_TOP_SCREEN_TERMINAL_H
#define ARCTRACE_VIEWER_TOP_SCREEN_TERMINAL_H

#include <stdbool.h>
#include <stddef.h>

#define NCURSES_NOMACROS
#include <curses.h>

enum { KEY_ESCAPE = 27 };

enum cell_style {
    CELL_PLAIN,
    CELL_BOLD,
    CELL_BAR,
    CELL_SELECTED,
    CELL_GROWING,
    CELL_SHRINKING,
    CELL_WARNING,
};

// Returns false if the terminal is unknown, or cannot move its cursor.
bool terminal_open(void);
// If a signal other than ^C has asked for the end, the command then dies of it.
void terminal_close(void);
// Whether such a signal or ^C has come, or the terminal is gone.
bool terminal_wants_end(void);

// Returns ERR if no key comes in that time.
int terminal_key(int wait_ms);

// Escapes all that is not text here, as support/text.h does. The caller frees the result.
char *terminal_escape(const char *text);
// How many bytes of escaped text fit in the width. It breaks at a space if there is a late one.
size_t terminal_wrap(const char *escaped, int width);

// Writes any text as far as the right edge, and returns the column after it.
int terminal_put(int row, int column, enum cell_style style, const char *text);
void terminal_fill(int row, enum cell_style style);

#endif
