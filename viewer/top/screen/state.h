// The state of the screen, for the files of this folder.
#ifndef ARCTRACE_VIEWER_TOP_SCREEN_STATE_H
#define ARCTRACE_VIEWER_TOP_SCREEN_STATE_H

#include "viewer/top/print.h"
#include "viewer/top/screen/child.h"
#include "viewer/top/screen/pager.h"
#include "viewer/top/screen/terminal.h"

// The arctrace command that is running as a child process. There is at most one.
enum task {
    TASK_NONE,
    TASK_SNAPSHOT,
    TASK_WHY,
};

enum { FILTER_SIZE = 64 };

struct screen {
    struct monitor *monitor;
    struct order order;
    char filter[FILTER_SIZE];
    bool is_typing_filter;
    bool wants_mark; // as soon as the trace has been read up to now
    bool wants_end;

    struct growth rows;
    int selected;
    const char
        *selected_name; // the class that the selection follows, or NULL to stay on the first row
    int first_row;
    int page_rows;

    char *message; // above the help line, until the next key
    struct pager pager;

    enum task task; // what `child` is doing
    struct child child;
    struct class_total
        why_class; // the class that `why` is about; its name is NULL if there is none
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

// tasks.c
void task_take_snapshot(struct screen *screen);
void task_ask_why(struct screen *screen);
// Deals with the output of a task that has ended, and returns whether there was one.
bool task_check(struct screen *screen);
void task_cancel(struct screen *screen);

#endif
