#include "viewer/replay/engine/filter.h"

#include "viewer/replay/engine/stacks.h"
#include "viewer/support/pattern.h"

#include <string.h>

// Whether a stack has the filter's place, and if so the node that called it.
struct stack_match {
    bool is_known;
    bool is_inside;
    uint32_t caller;
};

// One pass of a thread through the filter's function or line. A breakpoint on a place alone stops
// at the first event of each visit.
struct visit {
    uint32_t first_stack;
    uint32_t first_kind;
    uint32_t last_stack; // 0 once it has left
    bool is_announced;   // by the event that precedes a teardown method
};

struct search {
    const struct filter *filter;
    struct symbols *symbols;
    struct event_set *hits;
    struct stack_match *stack_matches; // by stack
    struct visit *visits;              // by thread
    bool *dealloc_matches;             // by class
    bool *destruct_matches;
};

const char *selector_of(const char *function) {
    const char *space = strchr(function, ' ');
    return space && function[1] == '[' ? space + 1 : NULL;
}

// "load" and "[Screen load]" both name -[Screen load].
static bool abbreviates_method(const char *wanted, const char *function) {
    const char *selector = selector_of(function);
    if (!selector)
        return false;
    size_t length = strlen(wanted);
    return strcmp(function + 1, wanted) == 0 ||
           (strncmp(selector, wanted, length) == 0 && strcmp(selector + length, "]") == 0);
}

bool function_matches(const char *wanted, const char *function) {
    if (!strpbrk(wanted, "*?"))
        return strcmp(wanted, function) == 0 || abbreviates_method(wanted, function);
    char *anchored = xasprintf("^%s$", wanted);
    bool matches = pattern_matches(anchored, function);
    free(anchored);
    return matches;
}

bool file_matches(const char *wanted, const char *file) {
    if (!file || strlen(wanted) > strlen(file))
        return false;
    const char *end = file + strlen(file) - strlen(wanted);
    return strcmp(end, wanted) == 0 && (end == file || end[-1] == '/');
}

static bool is_place(const struct filter *filter, const struct location *location) {
    if (filter->file &&
        (location->line != filter->line || !file_matches(filter->file, location->file)))
        return false;
    return !filter->function || function_matches(filter->function, location->function);
}

static const struct stack_match *match_stack(struct search *search, uint32_t stack) {
    struct stack_match *match = &search->stack_matches[stack];
    if (match->is_known)
        return match;
    match->is_known = true;
    struct backtrace_walk walk = backtrace_begin(search->symbols, stack);
    for (const struct location *at; !match->is_inside && (at = backtrace_next(&walk));) {
        match->is_inside = is_place(search->filter, at);
        match->caller = at->is_tail_call
                            ? walk.stack
                            : trace_stack(symbols_trace(search->symbols), walk.stack)->caller;
    }
    return match;
}

// A runtime reports a teardown method before it calls it, so the method is not yet on the stack. It
// may well have no event of its own.
static bool announces_place(const struct search *search, const struct trace_event *event) {
    if (event->detail > trace_counts(symbols_trace(search->symbols))->classes)
        return false;
    return (event->kind == TRACE_DEALLOC && search->dealloc_matches[event->detail]) ||
           (event->kind == TRACE_CXX_DESTRUCT && search->destruct_matches[event->detail]);
}

// A trace has no calls or returns, so a loop that calls the function again and again looks like one
// long visit. A new visit is taken to begin when the first event of the last one comes again, with
// the same stack and kind.
static bool begins_visit(struct search *search, const struct trace_entry *entry) {
    const struct trace_event *event = &entry->event;
    const struct stack_match *match = match_stack(search, event->stack);
    struct visit *visit = &search->visits[entry->thread];
    if (announces_place(search, event)) {
        *visit = (struct visit){.is_announced = true};
        return true;
    }
    if (!match->is_inside) {
        *visit = (struct visit){0};
        return false;
    }
    bool is_staying =
        visit->last_stack &&
        stack_passes_through(symbols_trace(search->symbols), visit->last_stack, match->caller) &&
        (visit->first_stack != event->stack || visit->first_kind != event->kind);
    bool begins = !is_staying && !visit->is_announced;
    if (!is_staying)
        *visit = (struct visit){.first_stack = event->stack, .first_kind = event->kind};
    visit->last_stack = event->stack;
    return begins;
}

bool filter_takes_entry(const struct filter *filter, const struct trace_entry *entry) {
    const struct trace_event *event = &entry->event;
    if ((filter->kinds && !(filter->kinds >> event->kind & 1)) ||
        (filter->thread && entry->thread != filter->thread) ||
        (filter->address && event->object != filter->address) ||
        (filter->classes && !(event->object && filter->classes[event->class_id])))
        return false;
    unsigned comparison = event->count < filter->count    ? IS_LESS
                          : event->count == filter->count ? IS_EQUAL
                                                          : IS_GREATER;
    return !filter->comparisons || (event->object && filter->comparisons & comparison);
}

bool filter_takes_visits(const struct filter *filter) {
    return (filter->function || filter->file) && !filter->kinds && !filter->classes &&
           !filter->object.event && !filter->address && !filter->comparisons;
}

static bool fits_place(struct search *search, const struct trace_entry *entry) {
    const struct filter *filter = search->filter;
    if (!filter->function && !filter->file)
        return true;
    if (filter_takes_visits(filter))
        return begins_visit(search, entry);
    return match_stack(search, entry->event.stack)->is_inside ||
           announces_place(search, &entry->event);
}

static bool try_entry(void *context, const struct trace_entry *entry) {
    struct search *search = context;
    if (filter_takes_entry(search->filter, entry) && fits_place(search, entry))
        event_set_add(search->hits, entry->number);
    return true;
}

static bool *classes_with_method(const struct filter *filter, const struct trace *trace,
                                 const char *selector) {
    size_t last = trace_counts(trace)->classes;
    bool *matches = xcalloc(last + 1, sizeof *matches);
    for (size_t id = 1; id <= last && filter->function && !filter->file; id++) {
        char *method = xasprintf("-[%s %s]", trace_class(trace, id)->name, selector);
        matches[id] = function_matches(filter->function, method);
        free(method);
    }
    return matches;
}

bool filter_find_hits(const struct filter *filter, const struct player *player,
                      struct symbols *symbols, struct event_set *hits) {
    const struct trace_counts *counts = trace_counts(player->trace);
    struct search search = {
        .filter = filter,
        .symbols = symbols,
        .hits = hits,
        .stack_matches = xcalloc((size_t)counts->stacks + 1, sizeof *search.stack_matches),
        .visits = xcalloc((size_t)counts->threads + 1, sizeof *search.visits),
        .dealloc_matches = classes_with_method(filter, player->trace, "dealloc"),
        .destruct_matches = classes_with_method(filter, player->trace, ".cxx_destruct"),
    };
    bool is_done = filter->object.event
                       ? player_scan_object(player, &filter->object, try_entry, &search)
                       : player_scan(player, try_entry, &search);
    free(search.stack_matches);
    free(search.visits);
    free(search.dealloc_matches);
    free(search.destruct_matches);
    return is_done;
}
