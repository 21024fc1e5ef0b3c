// The rule for the pointers that a library keeps without a retain, and later sends a message to:
// observers, undo targets and delegates.
#include "viewer/analysis/dangling/culprit.h"
#include "viewer/support/text.h"
#include "viewer/trace/known_names.h"

#include <ctype.h>
#include <string.h>

// These keep the pointer in tables of their own, and not in an ivar. So they are known by the
// method that sends the message.
enum { NOTIFICATIONS, KEY_VALUE_OBSERVING, UNDO };
static const struct registry {
    enum name_role sender;
    const char *registering; // a glob of selectors
    const char *holder;
} registries[] = {
    [NOTIFICATIONS] = {NAME_NOTIFIER, "addObserver:selector:name:object:*",
                       "the notification centre"},
    [KEY_VALUE_OBSERVING] = {NAME_KEY_VALUE_NOTIFIER, "addObserver:*forKeyPath:*",
                             "key-value observing"},
    [UNDO] = {NAME_UNDOER, "*With*Target:*", "the undo manager"},
};

static bool rank_registrations(const struct dangling_case *dangling, const char *glob,
                               struct culprit *culprit) {
    culprit->stores = rank_sites(dangling->symbols, dangling->biography,
                                 sites_sending(dangling->symbols, glob), 0);
    culprit->cause = CAUSE_STALE_REGISTRATION;
    return true;
}

static bool blame_registry(const struct dangling_case *dangling, const struct registry *registry,
                           const char *removal, struct culprit *culprit) {
    culprit->registration = (struct registration){registry->holder, removal};
    return rank_registrations(dangling, registry->registering, culprit);
}

static bool is_in_table(const struct dangling_case *dangling, const struct location *user,
                        struct culprit *culprit) {
    for (size_t i = 0; i < COUNT_OF(registries); i++) {
        const struct foundation_name *sender =
            known_name(symbols_trace(dangling->symbols), user->function, registries[i].sender);
        // The centre retains what it is handed, such as the object that a notification is about. So
        // a dead object that it sends -retain to is not a stale observer.
        if (sender && !(i == NOTIFICATIONS && strcmp(dangling->selector, "retain") == 0))
            return blame_registry(dangling, &registries[i], sender->removal, culprit);
    }
    return false;
}

static bool is_method_of(const struct trace *trace, const struct naming *method,
                         uint32_t class_id) {
    for (; trace_class(trace, class_id)->superclass;
         class_id = trace_class(trace, class_id)->superclass) {
        const char *name = trace_class(trace, class_id)->name;
        if (strlen(name) == method->class_length && starts_with(method->class_name, name))
            return true;
    }
    return false;
}

// Whether the library's class retained the object, in this ivar's setter or in an initializer. Then
// the ivar did own it, and the fault is some other release.
static bool has_reference_of(const struct dangling_case *dangling, const struct trace_ivar *ivar) {
    const struct biography *biography = dangling->biography;
    for (size_t i = 0; i < biography->operations.count; i++) {
        const struct operation *operation = &biography->operations.items[i].first;
        const struct location *inner_method = operation->stack_info->inner_method;
        if (!inner_method || (operation->kind != TRACE_RETAIN && operation->kind != TRACE_ALLOC))
            continue;
        struct naming naming = naming_of(symbols_trace(dangling->symbols), inner_method->function);
        if (classes_related(symbols_trace(dangling->symbols), operation->stack_info->inner_class,
                            ivar->class_id) &&
            (naming_sets_ivar(&naming, ivar->name) || naming.family == FAMILY_INIT))
            return true;
    }
    return false;
}

// Whether the library's method `user` had the object from an ivar of its class, such as _delegate.
static bool is_in_ivar(const struct dangling_case *dangling, const struct naming *user,
                       struct culprit *culprit) {
    const struct trace *trace = symbols_trace(dangling->symbols);
    for (size_t i = 0; i < dangling->pointers.list.count; i++) {
        const struct dangling_pointer *pointer = &dangling->pointers.list.items[i];
        struct code_variable variable = pointer->variable;
        if (variable.kind != VARIABLE_IVAR || !is_method_of(trace, user, pointer->holder_class) ||
            symbols_module_code_kind(dangling->symbols,
                                     trace_class(trace, variable.class_id)->module) == CODE_PROGRAM)
            continue;
        const struct trace_ivar *ivar = trace_ivar_at(trace, variable.class_id, variable.place);
        if (!ivar) // the word lies past the end of the class that has the ivar before it
            continue;
        const char *name = ivar->name + strspn(ivar->name, "_");
        if (!isalpha((unsigned char)name[0]) || has_reference_of(dangling, ivar))
            continue;
        // This matches -setDelegate: and -initWithRequest:delegate: alike.
        char *glob = xasprintf("*[%c%c]%s:*", toupper((unsigned char)name[0]),
                               tolower((unsigned char)name[0]), name + 1);
        culprit->holder = variable;
        rank_registrations(dangling, glob, culprit);
        free(glob);
        return true;
    }
    return false;
}

bool is_kept_by_library(const struct dangling_case *dangling, struct culprit *culprit) {
    enum { MOST_USERS = 4 }; // library methods that are tried, from the message outwards
    if (dangling->has_bad_release || dangling->use->kind != TRACE_DEAD_MESSAGE)
        return false;
    struct backtrace_walk walk = backtrace_begin(dangling->symbols, dangling->use->stack);
    int users = 0;
    // Since Base 1.31 this message may come from C functions alone, with no class to go by.
    if (strcmp(dangling->selector, "observeValueForKeyPath:ofObject:change:context:") == 0)
        return blame_registry(dangling, &registries[KEY_VALUE_OBSERVING],
                              "-removeObserver:forKeyPath:", culprit);
    const struct trace *trace = symbols_trace(dangling->symbols);
    for (const struct location *at;
         users < MOST_USERS && (at = backtrace_next(&walk)) && at->code_kind != CODE_PROGRAM;) {
        struct naming user = naming_of(trace, at->function);
        if (!user.class_name || user.is_refcount_method ||
            is_known_as(trace, at->function, NAME_FORWARDER))
            continue;
        if ((users++ == 0 && is_in_table(dangling, at, culprit)) ||
            is_in_ivar(dangling, &user, culprit))
            return true;
    }
    return false;
}
