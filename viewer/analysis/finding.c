#include "viewer/analysis/finding.h"

#include <string.h>

static const struct finding_rule rules[FINDING_KIND_COUNT] = {
    [FINDING_EARLY_RELEASE] = {"early-release",
                               "An object that is held only weakly dies before it is used.",
                               FINDING_ERROR, true},
    [FINDING_USE_AFTER_FREE] = {"use-after-free", "A dead object is messaged or retained.",
                                FINDING_ERROR, true},
    [FINDING_OVER_RELEASE] = {"over-release",
                              "An object is released more often than it is retained.",
                              FINDING_ERROR, true},
    [FINDING_RESURRECTION] = {"resurrection", "A retain made during -dealloc outlasts the object.",
                              FINDING_ERROR, true},
    [FINDING_DEALLOC_RACE] = {"dealloc-race",
                              "One thread retains an object that another is deallocating.",
                              FINDING_ERROR, true},
    [FINDING_WEAK_TO_DYING] = {"weak-to-dying",
                               "A deallocating object is stored in a weak variable.", FINDING_ERROR,
                               true},
    [FINDING_WEAK_OVERWRITTEN] = {"weak-overwritten",
                                  "A weak variable is written behind the runtime's back.",
                                  FINDING_ERROR, true},
    [FINDING_BAD_POOL_POP] = {"bad-pool-pop",
                              "A pool is popped that is not on this thread's stack.", FINDING_ERROR,
                              true},
    [FINDING_RETAIN_CYCLE] = {"retain-cycle", "At exit, some objects are held only by each other.",
                              FINDING_WARNING, true},
    [FINDING_NO_POOL] = {"no-pool", "An object is autoreleased with no pool in place.",
                         FINDING_WARNING, true},
    [FINDING_POOL_GROWTH] = {"pool-growth",
                             "One pool holds 100,000 objects that were made at one site.",
                             FINDING_WARNING, true},
    [FINDING_LEAK] = {"leak", "An object is alive at exit with an unpaired retain.",
                      FINDING_WARNING, false},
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

const char *finding_level_name(enum finding_level level) {
    return level == FINDING_ERROR ? "error" : "warning";
}

unsigned finding_default_kinds(void) {
    unsigned kinds = 0;
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++)
        kinds |= rules[kind].is_default ? FINDING_BIT(kind) : 0;
    return kinds;
}

void findings_release(struct findings *findings) {
    free(findings->list.items);
    free(findings->notes.items);
    arena_release(&findings->arena);
    *findings = (struct findings){0};
}
