#include "viewer/analysis/checks/checker.h"

void checker_note(struct checker *checker, const char *text) {
    struct formatter lasting = {.arena = &checker->findings->arena};
    struct finding_note note = {say(&lasting, "%s", trace_path(checker->trace)),
                                say(&lasting, "%s", text)};
    ARRAY_PUSH(&checker->findings->notes, note);
}

bool checker_has_arc(const struct checker *checker) {
    return trace_header(checker->trace)->features & TRACE_HAS_STRONG_VARIABLES;
}

bool checker_is_programs_class(const struct checker *checker, uint32_t class_id) {
    const struct trace_class *class = trace_class(checker->trace, class_id);
    return class->module && !(class->flags & TRACE_CLASS_BLOCK) &&
           symbols_module_code_kind(checker->formatter.symbols, class->module) == CODE_PROGRAM;
}
