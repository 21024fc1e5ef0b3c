// A place in a trace, with the model's state at that place. Long moves show their progress, and
// end at an interrupt.
#ifndef ARCTRACE_VIEWER_REPLAY_ENGINE_PLAYER_H
#define ARCTRACE_VIEWER_REPLAY_ENGINE_PLAYER_H

#include "viewer/analysis/lives/biography.h"
#include "viewer/model/timeline.h"

struct player {
    const struct trace *trace;
    struct timeline *timeline;
    const struct model *model;
    uint64_t last; // the trace's last event

    uint64_t position; // the latest event that has happened, or 0 at the start
    bool is_past_end;  // the run is over, so that its last event lies behind too
    struct step step;  // of that event; all zeros at the start
    struct trace_entry entry;

    ARRAY(uint64_t) objects_seen; // by each multiple of a fixed number of events, so far
};

void player_open(struct player *player, const struct trace *trace);
void player_close(struct player *player);

// Any event beyond the last stands for the end of the run. Returns false if it was interrupted, and
// then stays where it had got to.
bool player_go(struct player *player, uint64_t event);

// Each returns whether to go on. A visitor of steps is told of the end with NULL, while the model
// is still there.
typedef bool step_visitor(void *context, const struct step *step);
typedef bool entry_visitor(void *context, const struct trace_entry *entry);

// These show a visitor the numbered events, and leave the player where it was. They return false
// if they were interrupted. A scan is several times as quick, because it moves no model.
bool player_sweep(struct player *player, uint64_t after, step_visitor *visit, void *context);
bool player_scan(const struct player *player, entry_visitor *visit, void *context);

// An object, with the number of its first event, which may be past or still to come.
struct found_object {
    struct object object;
    uint64_t event;
};

bool player_find_object(struct player *player, uint64_t id, struct found_object *found,
                        struct error *error);
// As player_scan(), over that object's events alone.
bool player_scan_object(const struct player *player, const struct found_object *found,
                        entry_visitor *visit, void *context);
// The life of an object up to the player's position. The caller releases it in any case.
bool player_read_biography(struct player *player, struct analyzer *analyzer, uint64_t id,
                           struct biography *biography, struct error *error);

// Sets the error for an interrupt, and returns false.
bool error_interrupted(struct error *error);

#endif
