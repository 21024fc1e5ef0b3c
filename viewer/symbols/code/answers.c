#include "viewer/symbols/code/answers.h"

struct code_sites sites_ask(struct symbols *symbols, char *question, site_search *search,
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

struct code_site site_at(struct symbols *symbols, uint32_t module, const struct extent *function,
                         uint64_t address) {
    struct trace_frame frame = {module, TRACE_FRAME_EXACT, address, function->start,
                                symbols_method_at(symbols, module, function->start)};
    location_array locations = {0};
    locate(symbols, &frame, &locations);
    size_t chosen = 0;
    while (chosen + 1 < locations.count && locations.items[chosen].code_kind != CODE_PROGRAM)
        chosen++;
    struct code_site site = {
        .location = locations.items[chosen], .module = module, .function = function->start};
    free(locations.items);
    return site;
}
