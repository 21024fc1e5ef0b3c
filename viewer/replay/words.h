// A command line, split at spaces.
//
// Quotes group words and are dropped. Brackets group words and are kept, so -[Dog dealloc] needs no
// quotes. A comment starts with a "#" at the start of the line or with a word that is just "#",
// since #12 is an event.
#ifndef ARCTRACE_VIEWER_REPLAY_WORDS_H
#define ARCTRACE_VIEWER_REPLAY_WORDS_H

#include "viewer/support/error.h"

#include <stddef.h>

struct words {
    char **items; // ends with NULL
    size_t count;
    char *storage;
    bool is_open; // the last word runs up to the line's end
};

// Fails if a quote or a bracket is left open, but gives the words all the same.
bool words_split(struct words *words, const char *line, struct error *error);
void words_release(struct words *words);

// Whether `word` is one of those in `choices`, which are separated by spaces. NULL is none.
bool word_is(const char *word, const char *choices);

#endif
