// "Did you mean": the closest of some names to a mistyped one.
#ifndef ARCTRACE_VIEWER_SUPPORT_SUGGEST_H
#define ARCTRACE_VIEWER_SUPPORT_SUGGEST_H

#include <stddef.h>

enum { SUGGESTION_HINT_SIZE = 160 };

// Start from {.typed = WORD}, and offer each name. `best` stays NULL unless one is close.
struct suggestion {
    const char *typed;
    const char *best;
    size_t distance;
    char hint[SUGGESTION_HINT_SIZE];
};

void suggestion_offer(struct suggestion *suggestion, const char *name);
// `names` ends with NULL.
void suggestion_offer_all(struct suggestion *suggestion, const char *const *names);
// "; did you mean 'NAME'?" or "", to end a message with.
const char *suggestion_hint(struct suggestion *suggestion);

#endif
