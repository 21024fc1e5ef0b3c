// What the checks of one trace share.
//
// A check has two halves. During one pass over the trace it only notices: it logs an incident,
// cheaply. Afterwards a second pass reads the biographies of the few objects at fault, and the
// check explains each incident as a finding.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_CHECKER_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_CHECKER_H

#include "viewer/analysis/checks/finding.h"
#include "viewer/analysis/lives/wording.h"
#include "viewer/symbols/code/sites.h"

// The first sight of a bug. A deed that is not known is all zeros.
struct incident {
    enum finding_kind kind;
    uint64_t occurrences;
    struct object_ref object; // with no id if the trace has no history of it
    struct operation symptom; // the event that shows the bug
    struct operation birth;
    struct operation death;
    struct operation earlier;  // an earlier event, such as the store to a weak variable
    struct operation nil_read; // a later one
    uint64_t detail;           // the selector's string id, or the number of objects in the pool
    bool is_crash; // the sign is no event, but a fault just after a read of the object's ivar
    struct code_variable read_from; // in a crash, the variable that had the object
};

struct checker {
    const struct trace *trace;
    struct analyzer *analyzer;
    struct model *model;
    struct formatter formatter;
    struct findings *findings;
    const struct check_request *request;
    uint64_t watch_all_from; // a time; see struct detector

    ARRAY(struct incident) incidents;
    struct table groups;        // of incidents that are alike
    struct table faulted;       // the objects that have an error, and its group
    uint64_t dropped_incidents; // incidents, for want of room
};

static inline bool checker_wants(const struct checker *checker, enum finding_kind kind) {
    return checker->request->kinds & FINDING_BIT(kind);
}

// An incident at the model's latest step, with what the model knows of its object.
struct incident incident_of_step(struct checker *checker, enum finding_kind kind,
                                 const struct step *step);
// One with no sign yet.
struct incident incident_of_object(struct checker *checker, enum finding_kind kind,
                                   const struct object *object);
// Counts a repeat, and drops an error that only follows from the object's first. Returns the logged
// incident, which is good until the next call, or NULL.
struct incident *incident_log(struct checker *checker, const struct incident *incident);
bool incident_has_error(const struct checker *checker, struct object_ref object);
void incidents_init(struct checker *checker);
void incidents_release(struct checker *checker);

// dead_reads.c: once the model has reached the end of the trace.
void notice_dead_read(struct checker *checker);
// crash.c: adds the crash that ended the program, if any. The incidents must all be logged.
void find_crash(struct checker *checker);

void checker_note(struct checker *checker, const char *text);
// Whether the program's own code defines the class.
bool checker_owns_class(const struct checker *checker, uint32_t class_id);

#endif
