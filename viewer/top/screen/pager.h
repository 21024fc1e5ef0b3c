// A text that covers the screen and scrolls: the help, backtraces, or the answer of `why`.
#ifndef ARCTRACE_VIEWER_TOP_SCREEN_PAGER_H
#define ARCTRACE_VIEWER_TOP_SCREEN_PAGER_H

#include <stdbool.h>

// All zeros is a closed one.
struct pager {
    char *title;
    char *text;
    int first_row; // of the text as it is wrapped
    int row_count; // when it was last drawn
};

// Takes both strings.
void pager_open(struct pager *pager, char *title, char *text);
void pager_close(struct pager *pager);
void pager_draw(struct pager *pager);
void pager_take_key(struct pager *pager, int key);

// Moves `*row` among `count` rows as an arrow, a page key, Home or End does. Returns false for any
// other key.
bool move_by_key(int key, int *row, int count, int page);

#endif
