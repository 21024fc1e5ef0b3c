#include "viewer/analysis/dangling/ranking.h"

#include <string.h>

// Only this many of a stack's innermost frames of the program count as callers. Those further out,
// such as main, are on every stack.
enum { MOST_OWN_FRAMES = 3 };

static bool calls_site(struct symbols *symbols, uint32_t frame, const struct code_site *site) {
    char *selector = selector_of_method(site->location.function);
    bool does = selector ? sites_sending_from(symbols, frame, selector).count
                         : sites_calling_from(symbols, frame, site->module, site->function).count;
    free(selector);
    return does;
}

static enum nearness nearness_to_stack(struct symbols *symbols, uint32_t stack,
                                       const struct code_site *site, bool asks_callers) {
    const struct trace *trace = symbols_trace(symbols);
    enum nearness nearness = NEAR_UNKNOWN;
    for (int own = 0; stack; stack = trace_stack(trace, stack)->caller) {
        uint32_t id = trace_stack(trace, stack)->frame;
        const struct trace_frame *frame = trace_frame(trace, id);
        if (symbols_module_code_kind(symbols, frame->module) != CODE_PROGRAM)
            continue;
        if (frame->module == site->module && frame->function == site->function) {
            // A frame has its return address, and one byte before that lies within the call.
            if (frame->address - 1 == site->source)
                return NEAR_SAME_OBJECT;
            nearness = NEAR_FUNCTION;
        } else if (asks_callers && own < MOST_OWN_FRAMES && nearness < NEAR_CALLER &&
                   calls_site(symbols, id, site)) {
            nearness = NEAR_CALLER;
        }
        own++;
    }
    return nearness;
}

static enum nearness nearness_of(struct symbols *symbols, const struct biography *biography,
                                 const struct code_site *site) {
    if (site->flags & STORE_IS_OF_SELF && site->variable.class_id)
        return classes_related(symbols_trace(symbols), site->variable.class_id,
                               biography->object.class_id)
                   ? NEAR_SAME_OBJECT
                   : NEAR_NEVER;
    enum nearness best = NEAR_UNKNOWN;
    for (size_t i = 0; i < biography->operations.count && best < NEAR_SAME_OBJECT; i++) {
        const struct operation *operation = &biography->operations.items[i].first;
        if (biography->death.kind && operation->event > biography->death.event)
            continue;
        enum nearness nearness =
            nearness_to_stack(symbols, operation->stack, site, best < NEAR_CALLER);
        best = nearness > best ? nearness : best;
    }
    // Any structure may have a field at that offset, so such a store needs the object to have come
    // near it.
    return site->flags & STORE_IS_BY_OFFSET && best < NEAR_CALLER ? NEAR_NEVER : best;
}

// Whether a site ranks above the one at `place`. A store that names its variable comes before one
// that has only its offset, unless the latter alone is NEAR_SAME_OBJECT.
static bool comes_before(const struct code_site *site, enum nearness nearness,
                         const struct ranking *ranking, size_t place) {
    bool is_vague = site->flags & STORE_IS_BY_OFFSET;
    if (is_vague != ((ranking->sites[place]->flags & STORE_IS_BY_OFFSET) != 0))
        return is_vague
                   ? nearness == NEAR_SAME_OBJECT && ranking->nearness[place] < nearness
                   : ranking->nearness[place] < NEAR_SAME_OBJECT || nearness == NEAR_SAME_OBJECT;
    return nearness > ranking->nearness[place];
}

struct ranking rank_sites(struct symbols *symbols, const struct biography *biography,
                          struct code_sites sites, uint32_t unwanted_flags) {
    struct ranking ranking = {0};
    for (const struct code_site *site = sites.items; site != sites.items + sites.count; site++) {
        enum nearness nearness =
            site->flags & unwanted_flags ? NEAR_NEVER : nearness_of(symbols, biography, site);
        size_t place = ranking.count;
        while (place && comes_before(site, nearness, &ranking, place - 1))
            place--;
        if (nearness == NEAR_NEVER || place == MOST_RANKED)
            continue;
        ranking.count += ranking.count < MOST_RANKED;
        for (size_t i = ranking.count - 1; i > place; i--) {
            ranking.sites[i] = ranking.sites[i - 1];
            ranking.nearness[i] = ranking.nearness[i - 1];
        }
        ranking.sites[place] = site;
        ranking.nearness[place] = nearness;
    }
    return ranking;
}

// Whether this allocation or retain made the reference that the store keeps.
static bool made_reference(struct symbols *symbols, const struct operation *operation,
                           const struct code_site *store) {
    enum nearness nearness = nearness_to_stack(symbols, operation->stack, store, false);
    // The store is of the result of the call that made it, as in `name = [x retain]`. Or the retain
    // is a statement of its own in the same function: `[x retain]; name = x;`.
    return nearness == NEAR_SAME_OBJECT ||
           (nearness == NEAR_FUNCTION && !(store->flags & STORE_IS_OF_OWNED_RESULT) &&
            operation->kind == TRACE_RETAIN && !operation->stack_info->inner_method &&
            operation->stack_info->site &&
            strcmp(operation->stack_info->site->function, store->location.function) == 0);
}

static bool is_by_retaining_store(struct symbols *symbols, const struct operation *operation,
                                  struct code_sites stores) {
    for (size_t i = 0; i < stores.count; i++) {
        const struct code_site *store = &stores.items[i];
        if ((store->flags & (STORE_IS_RETAINED | STORE_IS_BY_OFFSET)) == STORE_IS_RETAINED &&
            made_reference(symbols, operation, store))
            return true;
    }
    return false;
}

uint64_t count_retained_stores(struct symbols *symbols, const struct biography *biography,
                               struct code_sites stores) {
    uint64_t count = 0;
    for (size_t i = 0; i < biography->operations.count; i++) {
        const struct repeated_operation *operation = &biography->operations.items[i];
        if ((operation->first.kind == TRACE_ALLOC || operation->first.kind == TRACE_RETAIN) &&
            is_by_retaining_store(symbols, &operation->first, stores))
            count += operation->count;
    }
    return count;
}

bool may_be_given_reference(struct symbols *symbols, const struct biography *biography,
                            const struct code_site *store) {
    int64_t references = 0;
    for (size_t i = 0; i < biography->operations.count; i++) {
        const struct repeated_operation *operation = &biography->operations.items[i];
        uint32_t kind = operation->first.kind;
        if (nearness_to_stack(symbols, operation->first.stack, store, false) != NEAR_SAME_OBJECT)
            continue;
        if (kind == TRACE_ALLOC || kind == TRACE_RETAIN)
            references += (int64_t)operation->count;
        else if (kind == TRACE_RELEASE || kind == TRACE_AUTORELEASE)
            references -= (int64_t)operation->count;
    }
    return references > 0;
}
