#include "viewer/analysis/lives/folding.h"

#include <string.h>

enum {
    SEARCH_DEPTH = 1024, // how many of the newest open chains are searched
    SHOWN_REPEATS = 2,   // chains of one stack that stay unfolded for their storage
    MOST_SHOWN = 256,    // such chains of all stacks
};

void folding_release(struct folding *folding) {
    free(folding->rows.items);
    free(folding->open.items);
    free(folding->shown.items);
}

static struct chained_row *row_numbered(const struct folding *folding, uint64_t number) {
    return number > folding->discarded ? &folding->rows.items[number - folding->discarded - 1]
                                       : NULL;
}

// Removes the reference's chain from the open ones, and returns its last row, or 0. Of the chains
// with its stack and kind, that of the same variable is best, and otherwise the newest.
static uint64_t take_chain(struct folding *folding, const struct counted_ref *ref) {
    struct chain *open = folding->open.items;
    size_t count = folding->open.count;
    size_t found = count;
    for (size_t i = count; i > 0 && count - i < SEARCH_DEPTH; i--) {
        if (open[i - 1].stack != ref->operation.stack || open[i - 1].kind != ref->operation.kind)
            continue;
        bool is_exact =
            ref->has_many_holders || open[i - 1].variable == ref->operation.variable.address;
        if (is_exact || found == count)
            found = i - 1;
        if (is_exact)
            break;
    }
    if (found == count)
        return 0;
    uint64_t last = open[found].last;
    ARRAY_REMOVE(&folding->open, found);
    return last;
}

static bool is_worth_showing(struct folding *folding, const struct history_row *first) {
    if (first->event.kind != TRACE_RETAIN || first->event.count == 1)
        return true;
    if (!operation_is_for_storage(&first->operation) || folding->shown.count == MOST_SHOWN)
        return false;
    size_t repeats = 0;
    for (size_t i = 0; i < folding->shown.count; i++)
        repeats += folding->shown.items[i] == first->operation.stack;
    if (repeats >= SHOWN_REPEATS)
        return false;
    ARRAY_PUSH(&folding->shown, first->operation.stack);
    return true;
}

static void finish_chain(struct folding *folding, struct chained_row *last) {
    struct chained_row *first = last;
    for (; first; first = row_numbered(folding, first->previous)) {
        if (first->row.is_fatal || first->row.is_unexplained)
            return;
        if (!first->previous)
            break;
    }
    if (!first || last->row.event.kind != TRACE_RELEASE || is_worth_showing(folding, &first->row))
        return;
    for (struct chained_row *at = last; at; at = row_numbered(folding, at->previous))
        at->row.is_folded = true;
}

void folding_add(struct folding *folding, const struct history_row *row,
                 const struct counted_ref *paired) {
    uint64_t previous = paired ? take_chain(folding, paired) : 0;
    ARRAY_PUSH(&folding->rows, (struct chained_row){*row, previous});
    uint64_t number = folding->discarded + folding->rows.count;

    struct operation made = row->operation;
    if (made.kind == TRACE_RELEASE && previous)
        finish_chain(folding, row_numbered(folding, number));
    if (made.kind == TRACE_RETURN_HANDOFF && made.flags & TRACE_BY_POOL)
        made.kind = TRACE_RETAIN;
    else if (made.kind == TRACE_RETURN_HANDOFF && paired)
        made = paired->operation;
    if (made.kind == TRACE_ALLOC || made.kind == TRACE_RETAIN || made.kind == TRACE_AUTORELEASE)
        ARRAY_PUSH(&folding->open,
                   (struct chain){number, made.variable.address, made.stack, made.kind});
}

void folding_discard(struct folding *folding, size_t count) {
    struct chained_row *rows = folding->rows.items;
    folding->rows.count -= count;
    folding->discarded += count;
    if (folding->rows.count)
        memmove(rows, rows + count, folding->rows.count * sizeof *rows);
    size_t kept = 0;
    for (size_t i = 0; i < folding->open.count; i++) {
        if (folding->open.items[i].last > folding->discarded)
            folding->open.items[kept++] = folding->open.items[i];
    }
    folding->open.count = kept;
}
