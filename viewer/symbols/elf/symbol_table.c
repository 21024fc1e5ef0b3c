#include "viewer/symbols/elf/symbol_table.h"

#include "viewer/support/search.h"
#include "viewer/support/text.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

// Of the names for one address the best comes last: exported, and with the fewest underscores.
static int compare_symbols(const void *left, const void *right) {
    const struct elf_symbol *a = left;
    const struct elf_symbol *b = right;
    if (a->is_exported != b->is_exported)
        return a->is_exported - b->is_exported;
    int underscores = (int)strspn(b->name, "_") - (int)strspn(a->name, "_");
    return underscores ? underscores : strcmp(b->name, a->name);
}

// A radix sort, since qsort would take a quarter of the time that a short trace takes to check.
static void sort_by_address(symbol_array *symbols) {
    uint64_t used_bits = 0;
    for (size_t i = 0; i < symbols->count; i++)
        used_bits |= symbols->items[i].address;
    struct elf_symbol *sorted = xreallocarray(NULL, symbols->capacity, sizeof *sorted);
    for (unsigned shift = 0; shift < sizeof used_bits * CHAR_BIT && used_bits >> shift;
         shift += CHAR_BIT) {
        struct elf_symbol *items = symbols->items;
        size_t starts[UINT8_MAX + 2] = {0};
        for (size_t i = 0; i < symbols->count; i++)
            starts[(uint8_t)(items[i].address >> shift) + 1]++;
        for (size_t digit = 1; digit <= UINT8_MAX; digit++)
            starts[digit] += starts[digit - 1];
        for (size_t i = 0; i < symbols->count; i++)
            sorted[starts[(uint8_t)(items[i].address >> shift)]++] = items[i];
        symbols->items = sorted;
        sorted = items;
    }
    free(sorted);
}

void symbol_array_sort(symbol_array *symbols) {
    sort_by_address(symbols);
    for (size_t first = 0, end = 0; first < symbols->count; first = end) {
        while (end < symbols->count && symbols->items[end].address == symbols->items[first].address)
            end++;
        if (end - first > 1)
            qsort(symbols->items + first, end - first, sizeof *symbols->items, compare_symbols);
    }
}

const struct elf_symbol *symbol_at(const symbol_array *symbols, uint64_t address) {
    size_t count = count_up_to(symbols->items, symbols->count, sizeof *symbols->items, address);
    const struct elf_symbol *symbol = count ? &symbols->items[count - 1] : NULL;
    return symbol && address - symbol->address < symbol->size ? symbol : NULL;
}

bool symbol_is_outlined(const struct elf_symbol *symbol) {
    return symbol && starts_with(symbol->name, "OUTLINED_FUNCTION_");
}
