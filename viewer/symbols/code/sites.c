#include "viewer/symbols/code/sites.h"

#include "viewer/support/text.h"
#include "viewer/symbols/code/actions.h"
#include "viewer/symbols/debug_info.h"
#include "viewer/symbols/internal.h"

#include <fnmatch.h>
#include <inttypes.h>

enum { MAX_CALL_DEPTH = 2 };

typedef ARRAY(struct code_site) site_array;

void symbols_set_answer(struct symbols *symbols, const char *question,
                        const struct code_site *sites, size_t count) {
    struct code_answer *answer = arena_alloc(&symbols->arena, sizeof *answer);
    answer->question = symbols_intern(symbols, question);
    answer->sites = (struct code_sites){
        count ? arena_copy(&symbols->arena, sites, count * sizeof *sites) : NULL, count};
    HASH_ADD_KEYPTR(hh, symbols->answers, answer->question, strlen(answer->question), answer);
}

typedef void site_search(struct symbols *symbols, const void *request, site_array *found);

// Frees the question.
static struct code_sites ask(struct symbols *symbols, char *question, site_search *search,
                             const void *request) {
    struct code_answer *answer = NULL;
    HASH_FIND_STR(symbols->answers, question, answer);
    if (!answer) {
        site_array found = {0};
        if (!symbols->is_packed)
            search(symbols, request, &found);
        symbols_set_answer(symbols, question, found.items, found.count);
        free(found.items);
        HASH_FIND_STR(symbols->answers, question, answer);
    }
    free(question);
    return answer ? answer->sites : (struct code_sites){0};
}

// Code that was inlined from a header is placed at the program's own line.
static void add_site(struct symbols *symbols, uint32_t module, const struct extent *function,
                     const struct action *action, uint32_t flags, site_array *found) {
    struct trace_frame frame = {module, TRACE_FRAME_EXACT, action->address, function->start,
                                symbols_method_at(symbols, module, function->start)};
    location_array locations = {0};
    locate(symbols, &frame, &locations);
    size_t chosen = 0;
    while (chosen + 1 < locations.count && locations.items[chosen].origin != CODE_PROGRAM)
        chosen++;
    ARRAY_PUSH(found, (struct code_site){locations.items[chosen], module, function->start, flags});
    free(locations.items);
}

struct send_request {
    uint32_t module;
    uint64_t address; // in the function
    const char *glob;
    int depth;
};

static void search_sends_from(struct symbols *symbols, const void *request, site_array *found) {
    const struct send_request *from = request;
    struct binary *binary = symbols_binary(symbols, from->module);
    const struct extent *function = layout_function_at(binary, from->address);
    struct actions actions = function ? actions_of(binary, function) : (struct actions){0};
    for (const struct action *call = actions.items; call < actions.items + actions.count; call++) {
        struct send_request next = {from->module, call->function, from->glob, from->depth + 1};
        if (call->selector && fnmatch(from->glob, call->selector, 0) == 0) {
            add_site(symbols, from->module, function, call, 0, found);
        } else if (call->selector) {
            struct function method = symbols_only_method(symbols, call->selector);
            next.module = method.module;
            next.address = method.symbol ? method.symbol->address : 0;
        }
        if (next.address && next.depth <= MAX_CALL_DEPTH)
            search_sends_from(symbols, &next, found);
    }
}

struct code_sites sites_sending_from(struct symbols *symbols, uint32_t frame, const char *glob) {
    const struct trace_frame *in = trace_frame(symbols->trace, frame);
    return ask(symbols, xasprintf("sends %s from %" PRIu32, glob, frame), search_sends_from,
               &(struct send_request){in->module, in->address, glob, 0});
}

static struct code_site class_in_module(struct symbols *symbols, uint32_t class_id) {
    const struct trace_class *class = trace_class(symbols->trace, class_id);
    const char *module = path_basename(trace_module(symbols->trace, class->module)->path);
    struct location location = {.function = symbols_intern(symbols, class->name),
                                .module = symbols_intern(symbols, module),
                                .is_named = true};
    return (struct code_site){.location = location, .module = class->module};
}

static void search_class(struct symbols *symbols, const void *class_id, site_array *found) {
    struct code_site site = class_in_module(symbols, *(const uint32_t *)class_id);
    struct debug_scope scope;
    if (debug_info_find_class(symbols_binary(symbols, site.module)->debug_info,
                              site.location.function, &scope)) {
        site.location.file = locate_file(symbols, &scope);
        site.location.line = scope.line;
    }
    ARRAY_PUSH(found, site);
}

const struct code_site *sites_of_class(struct symbols *symbols, uint32_t class_id) {
    struct code_sites sites =
        ask(symbols, xasprintf("class %" PRIu32, class_id), search_class, &class_id);
    if (sites.count)
        return sites.items;
    struct code_site site = class_in_module(symbols, class_id);
    return arena_copy(&symbols->arena, &site, sizeof site);
}
