// How a step of the trace becomes a finding, and the state that the checks of one trace share.
//
// check.c drives these stages:
//
//   1. Notice.   One pass replays the trace through the model, and gives each step to each
//                *detector* (detector.h), but for those that step_filters.h skips. A detector that
//                sees a bug logs an *incident*: a few stacks, and no text. incidents.c counts alike
//                incidents as one, and keeps only the first error of each object. An early-release
//                does not count as that: a later error of its object is reported instead.
//   2. Read.     The *biography* of each incident's object pairs its retains with its releases.
//                That is too dear to do for every object, so it takes a second pass, unless the
//                journal has kept those objects' steps.
//   3. Explain.  The kind's *explainer* (explain.h) gets the incident and the biography, and fills
//                in a *finding builder* (finding_builder.h): the blame, the story and the message.
//   4. Commit.   The builder's contents are copied to the list of findings, or are counted as more
//                occurrences of the same bug there (finding_list.h).
//
// Leaks, retain cycles, abandoned and not-freed objects show at no step. Their detector only loads
// the ownership graph during stage 1, and fills in builders from that graph after stage 3, which
// may take further passes; see survivors.h. rules.c says how to add a check.
//
// An object's events may not tell its whole life: it was born before a gap (a wrapped ring or a
// pause), events were dropped at unknown times, or one of its own is out of order or has an
// unexplained count. model_knows_whole_life() and a biography's `is_whole` are then false, and:
//   - A check that reasons from its earlier events, such as early-release, passes over it.
//   - An error that the recorder caught, such as a message to its zombie, is still reported, unless
//     it rests on counts that cannot be trusted; see judge() in faults.c. No release can be called
//     unpaired, so the blame is less sure.
//   - A snapshot still shows its leak, or its cycle of strong ivars. If its retains are lost, its
//     birth takes the blame. A cycle that needs a retain as proof, as one through a block does, is
//     then only a leak, which leaks.c may pass over as a singleton.
//
// A program may end badly in two ways:
//   - It is aborted at a *fault*, an error that the recorder or the runtime caught. A message to a
//     zombie is one, and aborts by default. The checks of survivors.h are then left out.
//   - It *crashes* by a signal. The crash is listed beside the findings, and does not itself change
//     the status of `check`, though it may prove an error (dead_reads.c, deferred.h). The snapshot
//     at that signal is checked too. But functions are still running then, so a stale pointer in
//     their frames or registers may hide a recent leak.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_CHECKER_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_CHECKER_H

#include "viewer/analysis/checks/finding.h"
#include "viewer/analysis/lives/wording.h"
#include "viewer/symbols/code/sites.h"

// A bug as its detector saw it. An operation that is not known, or does not apply, is all zeros.
struct incident {
    enum finding_kind kind;
    uint64_t occurrences;            // incident_log() counts them; with 0 it is not reported
    struct object_ref object;        // with no id if the trace has no history of it
    struct object_ref latest_object; // of the latest occurrence
    struct operation symptom; // the event that shows the bug, which need not be the one at fault
    struct operation birth;
    struct operation death;
    // What set the bug up: the store to a weak variable, the retain that resurrects the object, or
    // the push of the pool that grows.
    struct operation earlier;
    struct operation nil_read; // a later read of that weak variable
    // For a message to a dead object, the selector's string id. For pool-growth, the number of
    // objects. For escaped-block, the stack of the function that the block lies in.
    uint64_t detail;
    bool is_crash; // the symptom is no event, but a crash just after a read of the object's ivar
    struct code_variable read_from; // in such a crash, the variable that had the object
    struct object_ref follows_from; // a dying owner whose error is reported in place of this one
};

struct checker {
    const struct trace *trace;
    struct analyzer *analyzer;
    struct model *model;        // only from a detector's notice() to its finish()
    struct formatter formatter; // its texts last until this trace is checked
    struct findings *findings;
    const struct check_request *request;
    // From this time on, detectors get every step. It starts at UINT64_MAX, and a detector's open()
    // may lower it.
    uint64_t unfiltered_from;

    ARRAY(struct incident) incidents;
    struct table groups;        // from the hash of alike incidents to their index
    struct table faulted;       // from an object to the index of its first error
    uint64_t dropped_incidents; // for want of room
    // The latest error at which the program may have been aborted, on the thread that was. It has
    // no symptom if there is none.
    struct incident fatal;
};

// Whether the user has this kind of finding enabled.
static inline bool checker_wants(const struct checker *checker, enum finding_kind kind) {
    return checker->request->kinds & FINDING_BIT(kind);
}

// Tells the user of something that could not be checked in this trace. The text is copied.
void checker_note(struct checker *checker, const char *text);
// Whether the runtime supports ARC. If not, a program cannot declare a variable strong or weak.
bool checker_has_arc(const struct checker *checker);
// Whether the program's own code defines the class.
bool checker_is_programs_class(const struct checker *checker, uint32_t class_id);

// incidents.c

void incidents_init(struct checker *checker);
void incidents_release(struct checker *checker);
// An incident with the object's birth and death as the model knows them, and no symptom yet.
struct incident incident_of_object(struct checker *checker, enum finding_kind kind,
                                   const struct object *object);
// The same, with the model's latest step as its symptom.
struct incident incident_of_step(struct checker *checker, enum finding_kind kind,
                                 const struct step *step);
// Logs an incident, or adds an occurrence to one of the same kind, class and stacks. Returns the
// logged one, which is good until the next call. Returns NULL if there is no room, or if this is an
// error and the object already has a different one, from which this is taken to follow.
struct incident *incident_log(struct checker *checker, const struct incident *incident);
// The logged incident that stands for this error: its object's first, or one that is alike. NULL if
// there is none.
const struct incident *incident_standing_for(const struct checker *checker,
                                             const struct incident *error);
// Whether an error other than early-release has been logged for the object.
bool incident_has_error(const struct checker *checker, struct object_ref object);

// dead_reads.c: call it once the model has reached the end of the trace.
void notice_dead_read(struct checker *checker);

// crash.c: adds the crash that ended the program, if any. The incidents must all be explained.
void find_crash(struct checker *checker);

#endif
