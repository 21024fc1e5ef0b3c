// Associated objects. The runtime keeps them; its retains and releases are announced here, and a
// copy of its table is kept for snapshots.
#ifndef ARCTRACE_ADAPTERS_ASSOCIATIONS_H
#define ARCTRACE_ADAPTERS_ASSOCIATIONS_H

#include "preload/adapters/common/objc_api.h"
#include "preload/record/recorder.h"

extern INTERNAL const struct hook_set association_hooks;

// While this is set, the runtime's calls of objc_release are dropping that object's associations.
extern INTERNAL THREAD_LOCAL const void *associations_releasing_host;

// While this is set, the hooks that the runtime's getter calls are not to retain or autorelease.
extern INTERNAL THREAD_LOCAL bool associations_are_peeked_at;

// The host is the object that has the associations. Returns it, to be put back after the release.
ALWAYS_INLINE const void *begin_release_for_host(const void *object) {
    const void *host = associations_releasing_host;
    if (UNLIKELY(host)) {
        announce_association(object, host);
        associations_releasing_host = NULL;
    }
    return host;
}

ALWAYS_INLINE void end_release_for_host(const void *const *host) {
    associations_releasing_host = *host;
}

// For the hook of objc_release. What the object's own -dealloc releases is not the host's.
#define ASSOCIATION_RELEASE_SCOPE(object) \
    ON_SCOPE_EXIT(end_release_for_host)   \
    const void *const scope_host = begin_release_for_host(object)

#endif
