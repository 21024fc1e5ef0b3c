#include "viewer/cli/frames.h"

#include "viewer/support/text.h"

#include <stdlib.h>

json_t *location_json(const struct location *location) {
    if (!location)
        return json_null();
    json_t *frame = json_pack("{so so so so}", "function", json_text(location->function), "file",
                              json_text(location->file), "line",
                              location->line ? json_integer(location->line) : json_null(), "module",
                              json_text(location->module));
    if (location->is_inlined)
        json_object_set_new(frame, "inlined", json_true());
    if (location->is_tail_call)
        json_object_set_new(frame, "tail_call", json_true());
    return frame;
}

void add_backtrace(json_t *object, struct symbols *symbols, uint32_t stack) {
    json_t *frames = json_array();
    json_object_set_new(object, "backtrace", frames);
    struct backtrace_walk walk = backtrace_begin(symbols, stack);
    for (const struct location *location; (location = backtrace_next(&walk));) {
        if (trace_stack(symbols_trace(symbols), walk.stack)->frame)
            json_array_append_new(frames, location_json(location));
        else
            json_object_set_new(object, "backtrace_cut", json_true());
    }
}

void print_location(FILE *out, const struct location *location) {
    if (!location) {
        fputs("an unknown place", out);
        return;
    }
    print_text(out, "%s", location->function);
    if (location->line)
        print_text(out, " at %s:%u", path_for_display(location->file), location->line);
    else if (location->is_named && *location->module)
        print_text(out, " in %s", location->module);
}

void print_frame(FILE *out, const struct backtrace_walk *walk, const struct location *location,
                 unsigned number, int indent) {
    print_styled(out, STYLE_DIM, "%*s#%-2u ", indent, "", number);
    print_location(out, location);
    if (location->is_inlined)
        print_styled(out, STYLE_DIM, " (inlined)");
    else if (location->is_tail_call)
        print_styled(out, STYLE_DIM, " (tail call)");
    else if (!trace_stack(symbols_trace(walk->symbols), walk->stack)->frame)
        print_styled(out, STYLE_DIM, " (outer frames were cut off)");
    fputc('\n', out);
}

void print_backtrace(FILE *out, struct symbols *symbols, uint32_t stack, int indent) {
    struct backtrace_walk walk = backtrace_begin(symbols, stack);
    const struct location *location;
    for (unsigned number = 0; (location = backtrace_next(&walk)); number++)
        print_frame(out, &walk, location, number, indent);
}

void print_numbered_line(FILE *out, uint32_t number, const char *line, int indent) {
    enum { LINE_NUMBER_WIDTH = 5 };
    char *expanded = text_expand_tabs(line);
    print_styled(out, STYLE_DIM, "%*s%*u | ", indent, "", LINE_NUMBER_WIDTH, number);
    print_line(out, "%s", expanded);
    free(expanded);
}

bool print_source_line(FILE *out, struct symbols *symbols, const struct location *location,
                       int indent) {
    const char *line =
        location ? symbols_source_line(symbols, location->file, location->line) : NULL;
    if (line)
        print_numbered_line(out, location->line, line, indent);
    return line != NULL;
}
