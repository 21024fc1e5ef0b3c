// Operands that several verbs take. Those that can fail set the session's error.
#ifndef ARCTRACE_VIEWER_REPLAY_VERBS_OPERANDS_H
#define ARCTRACE_VIEWER_REPLAY_VERBS_OPERANDS_H

#include "viewer/replay/session.h"

// Fails if there is a word.
bool expect_end(struct session *session, char **words);
// A number from 1, which is all that `words` may hold. Without it, 1.
bool parse_repeat_count(struct session *session, char **words, uint64_t *count);
bool parse_thread(struct session *session, const char *word, uint32_t *thread);
// Whether the word has the form @42.
bool parse_object_id(const char *word, uint64_t *id);

// Drops what C needs around a name or an address and a replay does not: *, & and a cast. Takes all
// the words that belong to it, and returns NULL if there is none.
const char *take_expression(struct session *session, char ***words);

// "thread N" and "if count OP N". If `*words` starts with one, it is taken and added to the filter.
bool take_condition(struct session *session, char ***words, struct filter *filter, bool *is_taken);
// Those conditions in words, each after a space.
const char *say_conditions(struct session *session, const struct filter *filter);

// The classes that globs with commas match, by id and in the arena; or NULL for none.
const bool *match_classes(struct session *session, const char *globs);
bool refuse_class(struct session *session, const char *globs);

#endif
