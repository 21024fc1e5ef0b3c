#include "viewer/commands/selection_options.h"

#include "viewer/support/suggest.h"

struct selection option_selection(const struct arguments *arguments, const struct trace *trace) {
    struct selection selection = {.trace = trace};
    struct error error;
    for (size_t i = 1; i < arguments->operand_count; i++) {
        if (!selection_add_name(&selection, arguments->operands[i], &error))
            die("%s", error.message);
    }
    const char *globs;
    for (size_t i = 0; (globs = option_value_at(arguments, "class", i)); i++)
        selection_add_classes(&selection, globs);
    return selection;
}

uint64_t option_limit(const struct arguments *arguments, uint64_t fallback) {
    uint64_t limit = option_number(arguments, "limit", fallback);
    return limit ? limit : UINT64_MAX;
}

void explain_empty_selection(const struct arguments *arguments, const struct selection *selection) {
    const struct trace *trace = selection->trace;
    const char *glob = option_value(arguments, "class");
    if (arguments->operand_count > 1)
        die("%s has no object %s%s; `arctrace objects` lists them", trace_path(trace),
            arguments->operands[1], glob ? " of that class" : "");
    if (!glob)
        return;
    struct suggestion suggestion = {.typed = glob};
    for (uint64_t id = 1; id <= trace_counts(trace)->classes; id++) {
        if (!selection->classes[id])
            suggestion_offer(&suggestion, trace_class(trace, id)->name);
    }
    notice("%s has no object of a class that matches '%s'%s", trace_path(trace), glob,
           suggestion_hint(&suggestion));
}
