// The frames, backtraces and source lines that the page refers to, each stored once.
//
//   "frames":  [{"function", "file", "line", "module", "origin"}]
//   "stacks":  [[FRAME, CALLER]], where CALLER is another stack, or null at the outermost frame
//   "sources": [[FILE, LINE, TEXT]], for the lines around each frame
//
// A frame's "origin" names its enum code_kind.
//
// Each function returns an index as JSON, or null if there is nothing to show or no room for it.
#ifndef ARCTRACE_VIEWER_REPORT_RENDER_CODE_H
#define ARCTRACE_VIEWER_REPORT_RENDER_CODE_H

#include "viewer/report/render/data.h"
#include "viewer/support/table.h"
#include "viewer/symbols/symbols.h"

struct code {
    struct symbols *symbols;
    json_t *frames;
    json_t *stacks;
    json_t *sources;
    struct budget stack_budget; // for frames too
    struct budget source_budget;
    struct table frame_indexes; // by the location's address
    struct table node_indexes;  // by frame and caller
    struct table stack_indexes; // by the trace's id
    struct table quoted_lines;
};

struct code code_open(struct symbols *symbols);
void code_close(struct code *code);

// Locations must stay where they are until code_close().
json_t *code_frame(struct code *code, const struct location *location);
json_t *code_backtrace(struct code *code, struct locations locations);
json_t *code_stack(struct code *code, uint32_t stack);

#endif
