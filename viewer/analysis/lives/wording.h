// Phrases about objects and their operations, shared by histories, findings and the replay.
#ifndef ARCTRACE_VIEWER_ANALYSIS_LIVES_WORDING_H
#define ARCTRACE_VIEWER_ANALYSIS_LIVES_WORDING_H

#include "viewer/analysis/lives/history.h"

// What every say_ function needs. Each returns a constant, or text allocated in this arena.
struct formatter {
    struct symbols *symbols;
    struct arena *arena;
};

// Like sprintf.
const char *say(const struct formatter *formatter, const char *format, ...) PRINTF_LIKE(2);

// The class's name, or "block".
const char *say_class(const struct formatter *formatter, uint32_t class_id);
// "Dog @12", or an address for an object with no events.
const char *say_object(const struct formatter *formatter, struct object_ref object);
const char *say_variable(const struct formatter *formatter, const struct variable_ref *variable);
// The same for a finding's `holder`: an ivar or a global, without an element's offset. Else NULL.
const char *say_holder_name(const struct formatter *formatter, const struct variable_ref *variable);

// On whose behalf a retain or a release was made, starting with a space: " by Dog._collar",
// " by -[GSMutableArray addObject:]", " by its pool". Empty if the code at its site made it.
const char *say_for_whom(const struct formatter *formatter, const struct operation *operation);
// Who has a reference: "held by Dog._collar", "owed a release by a pool", "retained".
const char *say_ref(const struct formatter *formatter, const struct counted_ref *ref);
// What killed it, to follow "killed by": "a release", "the .cxx_destruct of its owner, Dog @12".
const char *say_killer(const struct formatter *formatter, const struct biography *biography);

// What follows the name of the row's kind: ", owned (new)", " in Socket._delegate".
const char *say_row(const struct formatter *formatter, const struct history_row *row);

// The place to show for an operation: its site, or else the best that its stack has. May be NULL.
const struct location *operation_place(struct symbols *symbols, const struct operation *operation);

#endif
