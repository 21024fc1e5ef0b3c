#include "viewer/symbols/code/sites.h"

#include "viewer/support/text.h"
#include "viewer/symbols/code/values.h"
#include "viewer/symbols/elf/debug_info.h"

#include <fnmatch.h>
#include <inttypes.h>

enum { MAX_CALL_DEPTH = 2 };

struct send_request {
    uint32_t module;
    uint64_t address; // in the function
    const char *glob;
    int depth;
};

static void search_sends_from(struct symbols *symbols, const void *request, site_array *found) {
    const struct send_request *from = request;
    struct code code = code_at(symbols, from->module, from->address);
    FOR_EACH_ACTION(call, &code) {
        struct send_request next = {from->module, call->function, from->glob, from->depth + 1};
        if (call->selector && fnmatch(from->glob, call->selector, 0) == 0) {
            ARRAY_PUSH(found, code_site_of(&code, call));
        } else if (call->selector) {
            struct function method = symbols_only_own_method(symbols, call->selector);
            next.module = method.module;
            next.address = method.symbol ? method.symbol->address : 0;
        }
        if (next.address && next.depth <= MAX_CALL_DEPTH)
            search_sends_from(symbols, &next, found);
    }
}

struct code_sites sites_sending_from(struct symbols *symbols, uint32_t frame, const char *glob) {
    const struct trace_frame *in = trace_frame(symbols->trace, frame);
    return sites_ask(symbols, xasprintf("sends %s from %" PRIu32, glob, frame), search_sends_from,
                     &(struct send_request){in->module, in->address, glob, 0});
}

struct call_request {
    const struct trace_frame *caller;
    uint32_t module;
    uint64_t function;
};

static void search_calls_from(struct symbols *symbols, const void *request, site_array *found) {
    const struct call_request *wanted = request;
    struct code code = code_at(symbols, wanted->caller->module, wanted->caller->address);
    FOR_EACH_ACTION(call, &code) {
        if (code.module == wanted->module && call->function == wanted->function)
            ARRAY_PUSH(found, code_site_of(&code, call));
    }
}

struct code_sites sites_calling_from(struct symbols *symbols, uint32_t frame, uint32_t module,
                                     uint64_t function) {
    return sites_ask(
        symbols, xasprintf("calls %" PRIu32 "+%" PRIx64 " from %" PRIu32, module, function, frame),
        search_calls_from,
        &(struct call_request){trace_frame(symbols->trace, frame), module, function});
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
    if (debug_info_find_class(binary_debug_info(symbols_binary(symbols, site.module)),
                              site.location.function, &scope)) {
        site.location.file = locate_file(symbols, &scope);
        site.location.line = scope.line;
    }
    ARRAY_PUSH(found, site);
}

const struct code_site *sites_of_class(struct symbols *symbols, uint32_t class_id) {
    struct code_sites sites =
        sites_ask(symbols, xasprintf("class %" PRIu32, class_id), search_class, &class_id);
    if (sites.count)
        return sites.items;
    struct code_site site = class_in_module(symbols, class_id);
    return arena_copy(&symbols->arena, &site, sizeof site);
}
