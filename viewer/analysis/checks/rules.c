// Every kind of finding. `check --help`, SARIF's rules, and the names that options and suppressions
// accept all follow from this table.
//
// To add a check:
//   1. Add its kind to the end of the list in finding.h, and a row here.
//   2. Write a detector, or extend one, and declare it in detector.h. It calls incident_log().
//      If it is to look at new steps, read step_filters.h first.
//   3. Write an explainer, and declare it in explain.h. It sets the blame, the story, the message
//      and the hint. biography_for() in check.c says how much of the object's life it gets.
//   4. List any new file in analysis/sources.am. Describe the kind in docs/findings.md, and add it
//      to the tables of kinds in README.md and docs/runtimes.md.
//   5. Add programs to tests/cases/: some with the bug, and some correct ones that look like them.
//
// escaped_block.c is a small, whole example. A check of the ownership graph needs neither 2 nor 3:
// its row names survivor_detector, and check_graph() in survivors.c calls it.
#include "viewer/analysis/checks/detector.h"
#include "viewer/analysis/checks/explain.h"

#include <string.h>

static const struct finding_rule rules[FINDING_KIND_COUNT] = {
    [FINDING_EARLY_RELEASE] =
        {
            .name = "early-release",
            .level = FINDING_ERROR,
            .summary = "A weakly held object dies before it is used.",
            .help = "The function that made the object stored it only in a weak variable, so it "
                    "died at once and a callback went to nil. Keep it in a strong ivar, property "
                    "or global.",
            .detector = &early_release_detector,
            .explain = explain_early_release,
        },
    [FINDING_USE_AFTER_FREE] =
        {
            .name = "use-after-free",
            .level = FINDING_ERROR,
            .summary = "A dead object is messaged or retained.",
            .help = "A pointer that does not own its object outlived it. Retain the object while "
                    "it is used, make the pointer weak, or take the pointer back before the object "
                    "dies.",
            .detector = &fault_detector,
            .explain = explain_use_after_free,
        },
    [FINDING_OVER_RELEASE] =
        {
            .name = "over-release",
            .level = FINDING_ERROR,
            .summary = "An object is released more often than it is retained.",
            .help = "Release only what you retained, or got from alloc, new, copy or mutableCopy. "
                    "If an ivar is released, retain the object where it is stored.",
            .detector = &fault_detector,
            .explain = explain_over_release,
        },
    [FINDING_RESURRECTION] =
        {
            .name = "resurrection",
            .level = FINDING_ERROR,
            .summary = "A retain made during -dealloc outlasts the object.",
            .help = "Nothing can keep an object once its -dealloc has begun. Hand over the values "
                    "that are needed, rather than self.",
            .detector = &fault_detector,
            .explain = explain_resurrection,
        },
    [FINDING_DEALLOC_RACE] =
        {
            .name = "dealloc-race",
            .level = FINDING_ERROR,
            .summary = "A thread retains an object that another deallocates.",
            .help = "Reach the object through a weak variable, or unregister it before its last "
                    "release. Its -dealloc is too late.",
            .detector = &fault_detector,
            .explain = explain_dealloc_race,
        },
    [FINDING_WEAK_TO_DYING] =
        {
            .name = "weak-to-dying",
            .level = FINDING_ERROR,
            .summary = "A deallocating object is stored in a weak variable.",
            .help = "Apple's runtime aborts at such a store. Form the weak reference earlier, or "
                    "keep -dealloc from reaching that code.",
            .detector = &fault_detector,
            .explain = explain_weak_to_dying,
        },
    [FINDING_WEAK_OVERWRITTEN] =
        {
            .name = "weak-overwritten",
            .level = FINDING_ERROR,
            .summary = "A weak variable is written behind the runtime's back.",
            .help = "The runtime keeps the address of each weak variable. Set one to nil before "
                    "its memory is copied over, moved or freed.",
            .detector = &fault_detector,
            .explain = explain_weak_overwritten,
        },
    [FINDING_BAD_POOL_POP] =
        {
            .name = "bad-pool-pop",
            .level = FINDING_ERROR,
            .summary = "A popped pool is not on this thread's stack.",
            .help = "Pop each pool once, on the thread that pushed it, and before any pool that "
                    "encloses it.",
            .detector = &fault_detector,
            .explain = explain_bad_pool_pop,
        },
    [FINDING_RETAIN_CYCLE] =
        {
            .name = "retain-cycle",
            .level = FINDING_WARNING,
            .summary = "Some objects are held only by each other.",
            .help = "None of their counts can reach zero. Make one of the references weak or "
                    "unretained, or clear it when it is no longer needed.",
            .detector = &survivor_detector,
        },
    [FINDING_NO_POOL] =
        {
            .name = "no-pool",
            .level = FINDING_WARNING,
            .summary = "An object is autoreleased with no pool in place.",
            .help = "Nothing releases it while the thread runs. Put an autorelease pool around the "
                    "thread's work.",
            .detector = &fault_detector,
            .explain = explain_no_pool,
        },
    [FINDING_POOL_GROWTH] =
        {
            .name = "pool-growth",
            .level = FINDING_WARNING,
            .summary = "One pool holds 100,000 objects made at one site.",
            .help = "They all live until that pool is popped. Put a pool inside the loop that "
                    "makes them.",
            .detector = &pool_growth_detector,
            .explain = explain_pool_growth,
        },
    [FINDING_LEAK] =
        {
            .name = "leak",
            .level = FINDING_WARNING,
            .summary = "An object is never released, and no root leads to it.",
            .help = "Release or autorelease what you retain, or get from alloc, new, copy or "
                    "mutableCopy. Release an ivar in -dealloc.",
            .detector = &survivor_detector,
        },
    [FINDING_ABANDONED] =
        {
            .name = "abandoned",
            .level = FINDING_WARNING,
            .summary = "Only a timer or an observer's block keeps an object.",
            .help =
                "Its owners have let go, and the registration retains it. Cancel that when the "
                "owner is done, since -dealloc is too late, or let it refer to the object weakly.",
            .detector = &survivor_detector,
        },
    [FINDING_NOT_FREED] =
        {
            .name = "not-freed",
            .level = FINDING_ERROR,
            .summary = "An object that was declared to be gone is still alive.",
            .help = "--expect-freed or arctrace_expect_freed() named it, and a snapshot found it. "
                    "Clear one link of the path that holds it, or make that link weak.",
            .detector = &survivor_detector,
        },
    [FINDING_ESCAPED_BLOCK] =
        {
            .name = "escaped-block",
            .level = FINDING_ERROR,
            .summary = "A retained stack block outlives its function.",
            .help =
                "A retain does not move a block off the stack. Copy the block where it is kept.",
            .detector = &escaped_block_detector,
            .explain = explain_escaped_block,
        },
    [FINDING_EXPIRED_WEAK] =
        {
            .name = "expired-weak",
            .level = FINDING_WARNING,
            .is_off_by_default = true,
            .summary = "A weak ivar's object dies between two uses.",
            .help = "Only a local owned the object, so it served the first callback and a later "
                    "one went to nil. Keep it in a strong ivar, property or global.",
            .detector = &expired_weak_detector,
            .explain = explain_expired_weak,
        },
};

const struct finding_rule *finding_rule(enum finding_kind kind) {
    return &rules[kind];
}

bool finding_kind_named(const char *name, enum finding_kind *kind) {
    for (enum finding_kind each = 0; each < FINDING_KIND_COUNT; each++) {
        if (strcmp(rules[each].name, name) == 0) {
            *kind = each;
            return true;
        }
    }
    return false;
}

unsigned finding_default_kinds(void) {
    unsigned kinds = 0;
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++)
        kinds |= rules[kind].is_off_by_default ? 0 : FINDING_BIT(kind);
    return kinds;
}
