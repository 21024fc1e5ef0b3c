// The state of the screen, for the files of this folder.
#ifndef ARCTRACE_VIEWER_TOP_SCREEN_STATE_H
#define ARCTRACE_VIEWER_TOP_SCREEN_STATE_H

#include "viewer/top/print.h"
#include "viewer/top/screen/child.h"
#include "viewer/top/screen/pager.h"
#include "viewer/top/screen/terminal.h"

enum errand {
    ERRAND_NONE,
    ERRAND_SNAPSHOT,
    ERRAND_WHY,
};

struct screen {
    struct watch *watch;
    struct order order;
    char filter[64];
    bool is_typing_filter;
    bool wants_mark; // as soon as the trace has been read up to now
    bool wants_end;

    struct growth rows;
    int selected;
    const char *chosen; // the class that the selection follows, or NULL to stay on the first row
    int first_row;
    int page_rows;

    char *message; // above the help line, until the next key
    struct pager pager;

    enum errand errand; // that `child` is
    struct child child;
    struct class_total asked; // the class that `why` is about; its name is NULL if there is none
};

// screen.c
// Takes the message, which may be NULL.
void screen_say(struct screen *screen, char *message);
// NULL if there are no rows.
const struct class_change *screen_selection(const struct screen *screen);

// draw.c
void screen_draw(struct screen *screen);

// keys.c
void screen_take_key(struct screen *screen, int key);

// errands.c
void errand_take_snapshot(struct screen *screen);
void errand_ask_why(struct screen *screen);
// Returns whether one has ended.
bool errand_check(struct screen *screen);
void errand_cancel(struct screen *screen);

#endif
