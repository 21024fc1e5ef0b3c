// Pieces of the program's state that several verbs show.
#ifndef ARCTRACE_VIEWER_REPLAY_VERBS_STATE_H
#define ARCTRACE_VIEWER_REPLAY_VERBS_STATE_H

#include "viewer/replay/engine/shortlist.h"
#include "viewer/replay/session.h"

enum { LIST_LIMIT = 20 };

// "Dog @12", with its stage if it is being torn down.
const char *say_living(struct session *session, const struct object *object);
// What a variable holds now, as far as the trace has shown, and since when.
const char *say_contents(struct session *session, uint64_t address, enum trace_ownership ownership);

// The weak variables that refer to an object, or did when it died; for id 0, all. Returns how many.
uint64_t show_weak_variables(struct session *session, uint64_t id, size_t limit, int indent);
// Says how many were left out, if any, and frees the list.
void finish_list(struct session *session, struct shortlist *list, int indent, const char *remedy);

// What an operand names at the current event: an object by its id, address or class, or variables.
struct subject {
    uint64_t id; // of the object, or of the only variable's value; or 0
    bool is_variable;
    struct shortlist variables; // each `detail` is an address
};

// No words name the current event's object. The caller frees `variables.kept.items` in any case.
bool find_subject(struct session *session, char **words, struct subject *subject);

#endif
