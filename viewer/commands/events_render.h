// One event as a line of text or of JSON.
#ifndef ARCTRACE_VIEWER_COMMANDS_EVENTS_RENDER_H
#define ARCTRACE_VIEWER_COMMANDS_EVENTS_RENDER_H

#include "viewer/model/model.h"
#include "viewer/symbols/symbols.h"

#include <stdio.h>

struct event_printer {
    FILE *out;
    struct symbols *symbols;
    const struct model *model;
    bool with_backtraces;
};

void print_event_heading(const struct event_printer *printer);
// `step` may be a gap, which JSON does not show.
void print_event_text(const struct event_printer *printer, const struct step *step);
void print_event_json(const struct event_printer *printer, const struct step *step);

#endif
