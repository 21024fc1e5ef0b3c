#include "viewer/replay/engine/event_set.h"

#include "format/numbers.h"
#include "viewer/support/memory.h"

static uint64_t bits_from(uint64_t event) {
    return UINT64_MAX << event % WORD_BITS;
}

static uint64_t bits_up_to(uint64_t event) {
    return UINT64_MAX >> (WORD_BITS - 1 - event % WORD_BITS);
}

struct event_set event_set_make(uint64_t last) {
    return (struct event_set){xcalloc(last / WORD_BITS + 1, sizeof(uint64_t)), last, 0};
}

void event_set_release(struct event_set *set) {
    free(set->words);
    *set = (struct event_set){0};
}

void event_set_add(struct event_set *set, uint64_t event) {
    if (event > set->last || event_set_has(set, event))
        return;
    set->words[event / WORD_BITS] |= (uint64_t)1 << event % WORD_BITS;
    set->count++;
}

bool event_set_has(const struct event_set *set, uint64_t event) {
    return event <= set->last && set->words[event / WORD_BITS] >> event % WORD_BITS & 1;
}

uint64_t event_set_after(const struct event_set *set, uint64_t event) {
    if (event >= set->last)
        return 0;
    uint64_t index = (event + 1) / WORD_BITS;
    uint64_t word = set->words[index] & bits_from(event + 1);
    while (!word && index < set->last / WORD_BITS)
        word = set->words[++index];
    return word ? index * WORD_BITS + (uint64_t)__builtin_ctzll(word) : 0;
}

uint64_t event_set_before(const struct event_set *set, uint64_t event) {
    if (!event)
        return 0;
    uint64_t highest = event > set->last ? set->last : event - 1;
    uint64_t index = highest / WORD_BITS;
    uint64_t word = set->words[index] & bits_up_to(highest);
    while (!word && index)
        word = set->words[--index];
    return word ? index * WORD_BITS + WORD_BITS - 1 - (uint64_t)__builtin_clzll(word) : 0;
}

uint64_t event_set_rank(const struct event_set *set, uint64_t event) {
    if (event >= set->last)
        return set->count;
    uint64_t index = event / WORD_BITS;
    uint64_t rank = (uint64_t)__builtin_popcountll(set->words[index] & bits_up_to(event));
    while (index)
        rank += (uint64_t)__builtin_popcountll(set->words[--index]);
    return rank;
}
