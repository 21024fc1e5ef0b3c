// How a bug came about. dangling/ and the check for leaks decide it, and a finding carries it.
#ifndef ARCTRACE_VIEWER_ANALYSIS_CAUSE_H
#define ARCTRACE_VIEWER_ANALYSIS_CAUSE_H

enum finding_cause {
    CAUSE_UNKNOWN,
    CAUSE_NOT_RELEASED_IN_DEALLOC,
    CAUSE_EXCEPTION,
    CAUSE_UNRETAINED_STORE,
    CAUSE_STALE_REGISTRATION,
    CAUSE_DATA_RACE,
};

#endif
