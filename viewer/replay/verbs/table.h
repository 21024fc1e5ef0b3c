// The replay's commands and their spellings.
#ifndef ARCTRACE_VIEWER_REPLAY_VERBS_TABLE_H
#define ARCTRACE_VIEWER_REPLAY_VERBS_TABLE_H

#include "viewer/replay/engine/catalog.h"
#include "viewer/replay/session.h"

// What an empty line at the prompt does afterwards.
enum repetition {
    REPEATS_NOT,
    REPEATS_LINE,
    REPEATS_NAME, // the verb with no operands
};

enum completion {
    COMPLETES_NOTHING,
    COMPLETES_VERBS,
    COMPLETES_VARIABLES,
    COMPLETES_CLASSES,
    COMPLETES_PLACES,
};

// `words` follow the verb's own, and end with NULL. On failure, it sets the session's error.
typedef bool verb_function(struct session *session, char **words);

enum { MOST_SPELLINGS = 12 };

struct verb {
    // The first is its name. One may have several words, and each may be cut short.
    const char *spellings[MOST_SPELLINGS];
    const char *operands; // NULL if it takes none
    const char *summary;
    const char *details; // lines that each end with a newline, or NULL
    verb_function *run;
    enum repetition repetition;
    enum completion completion;
};

// Each file of verbs has one.
struct verb_group {
    const char *title;        // NULL to go under the one before
    const struct verb *verbs; // ends with one that has no `run`
};

extern const struct verb_group watching_verbs, breaking_verbs, point_verbs, moving_verbs,
    stack_verbs, source_verbs, object_verbs, info_verbs, general_verbs;

// In the order of `help`, and then NULL.
extern const struct verb_group *const verb_groups[];

static inline const char *verb_name(const struct verb *verb) {
    return verb->spellings[0];
}

struct verb_match {
    const struct verb *verb;
    const char *spelling;
    size_t word_count;
};

// Finds the verb that the first words spell. There must be at least one.
bool verb_find(char **words, struct verb_match *match, struct error *error);
// Visits each word that may follow these in some spelling. It is good only during the visit.
void verbs_visit_next_words(char **words, name_visitor *visit, void *context);

#endif
