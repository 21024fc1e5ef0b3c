// Prints pairing rules, for test_pairing_rules.py.
//
// usage: list_pairing_rules                 the name of every rule
//        list_pairing_rules TRACE [OWN]     "CLASS RULE" for each rule that made a pair for an
//        object
#include "viewer/analysis/lives/biography.h"

#include <stdio.h>

static uint64_t count_objects(const struct trace *trace) {
    uint64_t highest_id = 0;
    struct model *model = model_open(trace);
    for (const struct step *step; (step = model_next(model));) {
        if (step->object && step->object->id > highest_id)
            highest_id = step->object->id;
    }
    model_close(model);
    return highest_id;
}

static void print_rules_used(const struct trace *trace, const struct ledger *ledger) {
    for (size_t i = 0; i < pairing_rule_count; i++) {
        if (ledger->rules_used >> i & 1)
            printf("%s %s\n", trace_class(trace, ledger->class_id)->name, pairing_rules[i].name);
    }
}

static void pair_all_objects(const struct trace *trace, const char *own) {
    struct symbols *symbols = symbols_open(trace, NULL);
    if (own && symbols_add_own(symbols, own))
        symbols_apply_own(symbols);
    struct analyzer *analyzer = analyzer_open(symbols);
    size_t count = count_objects(trace);
    struct biography *biographies = xcalloc(count + 1, sizeof *biographies);
    for (size_t i = 0; i < count; i++)
        biographies[i] = (struct biography){.id = i + 1, .until = UINT64_MAX};
    biographies_read(analyzer, biographies, count);
    for (size_t i = 0; i < count; i++) {
        print_rules_used(trace, &biographies[i].ledger);
        biography_release(&biographies[i]);
    }
    free(biographies);
    analyzer_close(analyzer);
    symbols_close(symbols);
}

int main(int argc, char **argv) {
    if (argc < 2) {
        for (size_t i = 0; i < pairing_rule_count; i++)
            puts(pairing_rules[i].name);
        return 0;
    }
    struct error error;
    struct trace *trace = trace_open(argv[1], &error);
    if (!trace) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    pair_all_objects(trace, argv[2]);
    trace_close(trace);
    return 0;
}
