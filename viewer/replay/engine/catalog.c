#include "viewer/replay/engine/catalog.h"

#include "viewer/replay/engine/variable_set.h"
#include "viewer/support/text.h"
#include "viewer/trace/names.h"

static void visit_own_ivars(const struct trace_class *class, name_visitor *visit, void *context) {
    for (size_t i = 0; i < class->ivar_count; i++) {
        if (ivar_holds_objects(&class->ivars[i]))
            visit(context, class->ivars[i].name);
    }
}

void catalog_visit_ivars(const struct trace *trace, uint32_t class_id, name_visitor *visit,
                         void *context) {
    for (; class_id; class_id = trace_class(trace, class_id)->superclass)
        visit_own_ivars(trace_class(trace, class_id), visit, context);
}

const struct location *catalog_find_location(struct symbols *symbols, location_test *test,
                                             const void *context) {
    for (uint64_t frame = 1; frame <= trace_counts(symbols_trace(symbols))->frames; frame++) {
        struct locations locations = symbols_frame(symbols, frame);
        for (size_t i = 0; i < locations.count; i++) {
            const struct location *location = &locations.items[i];
            if (location->code_kind != CODE_SHIM && test(context, location))
                return location;
        }
    }
    return NULL;
}

struct code_visit {
    unsigned kinds;
    name_visitor *visit;
    void *context;
};

static bool visit_code(const void *context, const struct location *location) {
    const struct code_visit *code = context;
    if (code->kinds & NAMES_OF_FUNCTIONS && location->is_named)
        code->visit(code->context, location->function);
    if (code->kinds & NAMES_OF_FILES && location->file)
        code->visit(code->context, path_basename(location->file));
    return false;
}

void catalog_visit(struct symbols *symbols, unsigned kinds, name_visitor *visit, void *context) {
    const struct trace *trace = symbols_trace(symbols);
    for (const char *const *kind = trace_kind_names(); kinds & NAMES_OF_KINDS && *kind; kind++)
        visit(context, *kind);
    for (uint64_t id = 1; id <= trace_counts(trace)->classes; id++) {
        if (kinds & NAMES_OF_CLASSES)
            visit(context, trace_class(trace, id)->name);
        if (kinds & NAMES_OF_IVARS)
            visit_own_ivars(trace_class(trace, id), visit, context);
    }
    if (kinds & NAMES_OF_GLOBALS) {
        size_t count;
        const struct global *globals = symbols_globals(symbols, &count);
        for (size_t i = 0; i < count; i++)
            visit(context, globals[i].name);
    }
    if (kinds & (NAMES_OF_FUNCTIONS | NAMES_OF_FILES))
        catalog_find_location(symbols, visit_code, &(struct code_visit){kinds, visit, context});
}

static void offer(void *suggestion, const char *name) {
    suggestion_offer(suggestion, name);
}

void catalog_suggest(struct symbols *symbols, unsigned kinds, struct suggestion *suggestion) {
    catalog_visit(symbols, kinds, offer, suggestion);
}
