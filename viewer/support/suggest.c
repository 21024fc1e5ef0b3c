#include "viewer/support/suggest.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum {
    LONGEST_WORD = 127,
    SHORTEST_PREFIX = 3, // that counts as close to any name that starts with it
    LETTERS_PER_TYPO = 3,
};

static size_t smaller(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool same_letter(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

// Counts insertions, deletions, replacements and swaps of neighbours, ignoring case.
static size_t edit_distance(const char *a, size_t a_size, const char *b, size_t b_size) {
    // Only the current row of the distance matrix and the two above it are kept.
    enum { KEPT_ROWS = 3 };
    size_t rows[KEPT_ROWS][LONGEST_WORD + 1] = {{0}};
    for (size_t j = 0; j <= b_size; j++)
        rows[0][j] = j;
    for (size_t i = 1; i <= a_size; i++) {
        size_t *row = rows[i % KEPT_ROWS];
        const size_t *above = rows[(i + KEPT_ROWS - 1) % KEPT_ROWS];
        const size_t *two_above = rows[(i + KEPT_ROWS - 2) % KEPT_ROWS];
        row[0] = i;
        for (size_t j = 1; j <= b_size; j++) {
            row[j] = smaller(smaller(above[j], row[j - 1]) + 1,
                             above[j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                row[j] = smaller(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a_size % KEPT_ROWS][b_size];
}

void suggestion_offer(struct suggestion *suggestion, const char *name) {
    const char *typed = suggestion->typed;
    size_t typed_size = strlen(typed);
    size_t name_size = strlen(name);
    if (typed_size > LONGEST_WORD || name_size > LONGEST_WORD)
        return;
    size_t allowed = (typed_size + LETTERS_PER_TYPO - 1) / LETTERS_PER_TYPO;
    size_t distance = edit_distance(typed, typed_size, name, name_size);
    if (typed_size >= SHORTEST_PREFIX && strncasecmp(typed, name, typed_size) == 0)
        distance = smaller(distance, allowed);
    bool is_close = distance <= allowed && distance < typed_size;
    if (is_close && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = name;
        suggestion->distance = distance;
    }
}

void suggestion_offer_all(struct suggestion *suggestion, const char *const *names) {
    for (; *names; names++)
        suggestion_offer(suggestion, *names);
}

const char *suggestion_hint(struct suggestion *suggestion) {
    if (!suggestion->best)
        return "";
    snprintf(suggestion->hint, sizeof suggestion->hint, "; did you mean '%s'?", suggestion->best);
    return suggestion->hint;
}
