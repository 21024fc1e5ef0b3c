// What `check` finds, as plain data, and the way to run it. checker.h says how findings are made.
//
// Findings own all that they point to, so they outlive their trace and merge across traces. Their
// text may come from the traced program.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CHECKS_FINDING_H
#define ARCTRACE_VIEWER_ANALYSIS_CHECKS_FINDING_H

#include "viewer/analysis/cause.h"
#include "viewer/analysis/link.h"
#include "viewer/support/memory.h"
#include "viewer/symbols/symbols.h"

enum finding_kind {
    FINDING_EARLY_RELEASE,
    FINDING_USE_AFTER_FREE,
    FINDING_OVER_RELEASE,
    FINDING_RESURRECTION,
    FINDING_DEALLOC_RACE,
    FINDING_WEAK_TO_DYING,
    FINDING_WEAK_OVERWRITTEN,
    FINDING_BAD_POOL_POP,
    FINDING_RETAIN_CYCLE,
    FINDING_NO_POOL,
    FINDING_POOL_GROWTH,
    FINDING_LEAK,
    FINDING_ABANDONED,
    FINDING_NOT_FREED,
    FINDING_ESCAPED_BLOCK,
    FINDING_EXPIRED_WEAK,
    FINDING_KIND_COUNT,
};

enum finding_level {
    FINDING_WARNING,
    FINDING_ERROR,
};

// "exception" and so on, or NULL.
const char *finding_cause_name(enum finding_cause cause);

struct biography;
struct detector;
struct finding_builder;
struct incident;
struct quiet_prefix;

// All that is known of a kind of finding: a "rule" in SARIF's sense. The table is in rules.c.
struct finding_rule {
    const char *name;         // "early-release"
    enum finding_level level; // of every finding of the kind, whatever its evidence
    bool is_off_by_default;
    const char *summary; // one sentence, short enough for a line of --help
    const char *help;    // why it matters and how to mend it
    const struct detector *detector;
    // Turns an incident that the detector logged into a finding. NULL if the detector makes its
    // findings itself.
    void (*explain)(struct finding_builder *builder, const struct incident *incident,
                    const struct biography *biography);
};

const struct finding_rule *finding_rule(enum finding_kind kind);
// Returns false if no kind has this name.
bool finding_kind_named(const char *name, enum finding_kind *kind);
// "warning" or "error".
const char *finding_level_name(enum finding_level level);

// A set of kinds has this bit for each.
#define FINDING_BIT(kind) (1U << (kind))
unsigned finding_default_kinds(void);

enum {
    FINDING_MAX_SUSPECTS = 3,
    FINGERPRINT_SIZE = 17, // 16 hexadecimal digits and a NUL
};

struct finding_place {
    struct location location;
    const char *source; // the text of that line, or NULL
    // If the place only runs an event loop, the method of a library that was at work; or NULL.
    const char *library_context;
};

// One line of a finding's *story*: the few events that explain the bug, in order of time.
struct story_step {
    const char *text;                  // "stored weakly in Socket._delegate"
    const struct finding_place *place; // NULL if the event has no backtrace
    struct locations backtrace;
    uint64_t event; // its number, or 0 if the ring has lost it
    uint32_t thread;
    bool is_at_fault;
};

// Another name for the same bug, by which baselines and suppressions also match it. It is how an
// earlier version of arctrace reported the bug, or is the name of a finding that merged into this.
struct finding_alias {
    enum finding_kind kind;
    const char *class_name;
    const struct finding_place *blame; // may be NULL
    char fingerprint[FINGERPRINT_SIZE];
    struct finding_alias *next;
};

// One bug. The details are those of its first occurrence.
struct finding {
    enum finding_kind kind;
    const char *class_name; // NULL if no object is involved
    const char *message;    // one sentence, in lower case and with no full stop
    const char *hint;       // at the fix; likewise
    enum finding_cause cause;
    const char *holder; // the variable: "Parcel.label", or a global's name; or NULL
    uint64_t occurrences;
    uint64_t objects_kept; // alive, by all occurrences together; 0 for a kind that keeps nothing
    uint64_t bytes_kept;
    // From the kind, the class and the blamed function, so it survives rebuilds and moved lines.
    // Two bugs in one function can share it.
    char fingerprint[FINGERPRINT_SIZE];
    struct finding_alias *aliases;

    const struct finding_place *blame; // NULL if there is no backtrace at all
    struct locations backtrace;        // of the event at fault
    // The heuristic that chose the blame, such as "unpaired-release"; or NULL. Not a finding_rule.
    const char *rule;
    const char *rule_sentence;
    // Other places that may be at fault, likeliest first. They put the line in doubt, not the bug.
    const struct finding_place *suspects[FINDING_MAX_SUSPECTS];
    size_t suspect_count;

    const struct story_step *story;
    size_t story_length;
    const struct link *cycle; // the last refers to the first
    size_t cycle_length;
    // The way round the cycle, or from a root; or NULL.
    const char *path; // "Download._completion -> block at main.m:12 -> Download"

    const char *trace_path;
    uint64_t object; // its id in that trace, or 0 if the trace has no history of it
};

// What a check could not look for in a trace, beyond what cli/coverage.h says of the trace itself.
struct finding_note {
    const char *trace_path;
    const char *text; // one sentence, like a message
};

// A program that a signal ended because of what it did, such as SIGSEGV or SIGABRT.
struct finding_crash {
    const char *trace_path;
    int signal;
    uint64_t address; // that the fault was at
    uint32_t thread;
    const struct finding_place *place; // the innermost of the program's own, or NULL
    struct locations backtrace;
};

typedef ARRAY(struct finding) finding_array;

// All zeros is an empty list. A caller may remove and reorder items.
struct findings {
    finding_array list;
    finding_array library_leaks; // leaks and cycles that a library made for itself
    ARRAY(struct finding_note) notes;
    ARRAY(struct finding_crash) crashes;
    uint64_t unexplained; // events with a count that the model cannot explain
    // Objects should be freed, and no snapshot that is checked says if they are. If not-freed
    // would fail the check, this makes its status 2, unless some finding makes it 1.
    bool has_unchecked_expectation;
    struct arena arena;
};

struct check_request {
    unsigned kinds;                   // the enabled ones, by FINDING_BIT
    bool names_leak;                  // --enable or --fail-on has `leak`: report singletons too
    ARRAY(const char *) expect_freed; // lists of globs of classes
};

// Adds what one trace shows. A bug that is listed already only gains occurrences. Errors come
// before warnings. Each level begins with the findings that keep no memory alive, in order of
// discovery, and goes on with the rest by falling size. `prefix` is NULL, or the part of the trace
// that was read while its program ran, which this uses up.
void findings_check_trace(struct findings *findings, struct symbols *symbols,
                          const struct check_request *request, struct quiet_prefix *prefix);
// Adds the findings of another trace in the same way, and leaves `from` empty.
void findings_merge(struct findings *findings, struct findings *from);
void findings_release(struct findings *findings);

#endif
