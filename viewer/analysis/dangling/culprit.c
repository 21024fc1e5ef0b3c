// The rules that find a culprit. Their table is at the end, with an example of each.
#include "viewer/analysis/dangling/culprit.h"

#include <string.h>

static bool is_named(struct code_variable variable) {
    return variable.kind == VARIABLE_IVAR || variable.kind == VARIABLE_GLOBAL;
}

// The latest release from this variable on any thread but `other_than`, which may be 0; or NULL.
static const struct operation *release_from(const struct dangling_case *dangling,
                                            struct code_variable variable, uint32_t other_than) {
    const struct biography *biography = dangling->biography;
    for (size_t i = biography->operations.count; i-- > 0;) {
        const struct operation *operation = &biography->operations.items[i].first;
        if (operation_is_disposal(operation) && operation->thread != other_than &&
            code_variables_equal(variable_of_operation(dangling->symbols, operation), variable))
            return operation;
    }
    return NULL;
}

// What one variable, in any instance, did to the object's count.
struct balance {
    uint64_t retains;
    uint64_t releases;
    uint64_t releases_in_dealloc;
};

static struct balance balance_of(const struct dangling_case *dangling,
                                 struct code_variable variable) {
    const struct biography *biography = dangling->biography;
    struct balance balance = {
        .retains = count_retained_stores(dangling->symbols, biography,
                                         sites_storing_to(dangling->symbols, variable))};
    for (size_t i = 0; i < biography->operations.count; i++) {
        const struct repeated_operation *operation = &biography->operations.items[i];
        bool is_store =
            operation_is_for_storage(&operation->first) &&
            (operation->first.kind == TRACE_RETAIN || operation->first.kind == TRACE_STRONG_STORE);
        if ((!is_store && !operation_is_disposal(&operation->first)) ||
            !code_variables_equal(variable_of_operation(dangling->symbols, &operation->first),
                                  variable))
            continue;
        *(is_store ? &balance.retains : &balance.releases) += operation->count;
        if (!is_store && operation->first.stack_info->activation->naming.is_dealloc)
            balance.releases_in_dealloc += operation->count;
    }
    return balance;
}

static bool was_owned_by(const struct dangling_case *dangling, struct code_variable variable) {
    return balance_of(dangling, variable).retains;
}

// Whether `access` lost a race for the variable:
//   1. Thread A reads the object from the variable.
//   2. Thread B replaces it, and releases the variable's reference. That is `other`.
//   3. Thread A uses or releases the object, which is now dead. That is `access`.
static bool races(const struct dangling_case *dangling, const struct operation *access,
                  struct code_variable variable, struct culprit *culprit) {
    const struct operation *other =
        is_named(variable) ? release_from(dangling, variable, access->thread) : NULL;
    // It is no race if either is part of a teardown, which has its object to itself; if the
    // variable never owned the object; or if the two are that ivar in different instances.
    if (!other || other->owner.id || access->owner.id ||
        (!other->variable.address && !was_owned_by(dangling, variable)) ||
        (access->variable.address && other->variable.address &&
         access->variable.address != other->variable.address))
        return false;
    culprit->cause = CAUSE_DATA_RACE;
    culprit->holder = variable;
    culprit->event = *other;
    culprit->racing = *access;
    return true;
}

static bool release_races(const struct dangling_case *dangling, const struct operation *release,
                          struct culprit *culprit) {
    return operation_is_disposal(release) &&
           races(dangling, release, variable_of_operation(dangling->symbols, release), culprit);
}

static bool is_released_by_two_threads(const struct dangling_case *dangling,
                                       struct culprit *culprit) {
    const struct ledger *ledger = &dangling->biography->ledger;
    for (size_t i = 0; i < ledger->unpaired.count; i++) {
        if (release_races(dangling, &ledger->unpaired.items[i].operation, culprit))
            return true;
    }
    // The racing release may have been paired with a local's reference, and so have left that
    // local's release unpaired instead.
    for (size_t i = 0; i < ledger->uncertain.count; i++) {
        const struct operation *release = &ledger->uncertain.items[i].disposal.operation;
        if (operation_is_for_storage(release) && release_races(dangling, release, culprit))
            return true;
    }
    return release_races(dangling, dangling->use, culprit);
}

static bool is_replaced_while_read(const struct dangling_case *dangling, struct culprit *culprit) {
    bool still_has_it;
    struct code_variable variable = variable_of_use(dangling, &still_has_it);
    return !dangling->has_bad_release && dangling->pointers.is_known && !still_has_it &&
           races(dangling, dangling->use, variable, culprit);
}

// Ranks the stores to the variable that do not retain. A synthesized setter has no line to change,
// so if that comes first, the calls of it are ranked instead.
static void rank_stores(const struct dangling_case *dangling, struct code_variable variable,
                        struct culprit *culprit) {
    struct symbols *symbols = dangling->symbols;
    culprit->stores = rank_sites(symbols, dangling->biography, sites_storing_to(symbols, variable),
                                 STORE_IS_RETAINED);
    const struct code_site *first = culprit->stores.count ? culprit->stores.sites[0] : NULL;
    char *setter = first && first->flags & STORE_IS_SYNTHESIZED
                       ? selector_of_method(first->location.function)
                       : NULL;
    struct ranking calls =
        setter ? rank_sites(symbols, dangling->biography, sites_sending(symbols, setter), 0)
               : (struct ranking){0};
    if (calls.count)
        culprit->stores = calls;
    free(setter);
}

static bool has_unretained_store(const struct dangling_case *dangling,
                                 struct code_variable variable, struct culprit *culprit) {
    rank_stores(dangling, variable, culprit);
    culprit->cause = CAUSE_UNRETAINED_STORE;
    culprit->holder = variable;
    return culprit->stores.count;
}

// Whether `release` is from a variable that released the object more often than it retained it, and
// that has a store with no retain.
static bool releases_unowned(const struct dangling_case *dangling, const struct operation *release,
                             bool is_unpaired, struct culprit *culprit) {
    struct code_variable variable = variable_of_operation(dangling->symbols, release);
    if (!operation_is_disposal(release) || release->variable.address || !variable.kind ||
        variable.kind == VARIABLE_ASSOCIATION)
        return false;
    // A release during the object's own teardown is through a back pointer. The store is not at
    // fault there, since a retain would have made a cycle.
    const struct biography *biography = dangling->biography;
    if (biography->death.kind && release->event > biography->death.event &&
        biography->object.stage != STAGE_FREED)
        return false;
    struct balance balance = balance_of(dangling, variable);
    if (balance.releases <= balance.retains || !has_unretained_store(dangling, variable, culprit))
        return false;
    culprit->is_released = true;
    culprit->release = *release;
    // A variable that did own the object may just have been released twice, so then the object must
    // have come near the store. And if the release was paired, the store may have had its reference
    // from a C function that returns it owned.
    return (!balance.retains || balance.releases_in_dealloc > balance.retains ||
            culprit->stores.nearness[0] >= NEAR_CALLER) &&
           (is_unpaired || !may_be_given_reference(dangling->symbols, dangling->biography,
                                                   culprit->stores.sites[0]));
}

// The unpaired releases are tried first, and then all the others: the wrong release may have been
// paired with another's reference, and have left the rightful one unpaired.
static bool is_released_unowned(const struct dangling_case *dangling, struct culprit *culprit) {
    const struct biography *biography = dangling->biography;
    for (size_t i = 0; i < biography->ledger.unpaired.count; i++) {
        if (releases_unowned(dangling, &biography->ledger.unpaired.items[i].operation, true,
                             culprit))
            return true;
    }
    for (size_t i = 0; biography->is_whole && i < biography->operations.count; i++) {
        if (releases_unowned(dangling, &biography->operations.items[i].first, false, culprit))
            return true;
    }
    return false;
}

static bool is_associated_unretained(const struct dangling_case *dangling,
                                     struct culprit *culprit) {
    const struct operation *association = &dangling->biography->assign_association;
    bool still_has_it;
    struct code_variable variable = variable_of_use(dangling, &still_has_it);
    culprit->cause = CAUSE_UNRETAINED_STORE;
    culprit->holder = variable;
    culprit->event = *association;
    return association->kind && !dangling->has_bad_release && variable.kind == VARIABLE_ASSOCIATION;
}

static bool is_used_unowned(const struct dangling_case *dangling, struct culprit *culprit) {
    bool still_has_it;
    struct code_variable variable = variable_of_use(dangling, &still_has_it);
    if (!variable.kind || variable.kind == VARIABLE_ASSOCIATION || dangling->has_bad_release ||
        (dangling->pointers.is_known && !still_has_it))
        return false;
    // If the variable did own the object, the fault may be some release and not the store. But
    // where each such reference was released in a -dealloc, the instance that still has the pointer
    // is another one, which never retained it.
    struct balance balance = balance_of(dangling, variable);
    bool is_another_instance = balance.releases_in_dealloc >= balance.retains;
    return balance.retains <= balance.releases &&
           has_unretained_store(dangling, variable, culprit) &&
           (is_another_instance || culprit->stores.nearness[0] == NEAR_SAME_OBJECT);
}

static bool is_returned_through_pointer(const struct dangling_case *dangling,
                                        struct culprit *culprit) {
    const struct biography *biography = dangling->biography;
    if (dangling->has_bad_release || biography_death_cause(biography) != DEATH_BY_POOL ||
        !biography->autorelease.kind || !biography->autorelease.stack_info->site)
        return false;
    culprit->cause = CAUSE_UNRETAINED_STORE;
    culprit->stores = rank_sites(
        dangling->symbols, biography,
        sites_storing_through_pointer(dangling->symbols, biography->autorelease.stack_info->site),
        0);
    return culprit->stores.count;
}

static bool is_left_in_variable(const struct dangling_case *dangling, struct culprit *culprit) {
    bool still_has_it;
    culprit->holder = variable_of_use(dangling, &still_has_it);
    if (!still_has_it || !is_named(culprit->holder) || dangling->has_bad_release)
        return false;
    culprit->is_released = release_from(dangling, culprit->holder, 0);
    return culprit->is_released || !was_owned_by(dangling, culprit->holder);
}

// The first that applies decides.
static const struct {
    const char *name;
    bool (*applies)(const struct dangling_case *dangling, struct culprit *culprit);
    const char *sentence;
} rules[] = {
    // self.name = x;  on two threads
    {"released-by-two-threads", is_released_by_two_threads,
     "Two threads released the one reference that a variable had."},
    // use(self.name);  while another thread sets it
    {"replaced-while-read", is_replaced_while_read,
     "A thread read a variable just before another replaced its object and released that."},
    // name = x;  and then, in -dealloc,  [name release];
    {"released-but-not-retained", is_released_unowned,
     "The object is released from a variable, and a store to that variable has no retain."},
    // objc_setAssociatedObject(self, &key, x, OBJC_ASSOCIATION_ASSIGN);
    {"assign-association", is_associated_unretained,
     "The dead object came out of an association, and one with the assign policy was given it."},
    // delegate = x;  and later  [delegate update];
    {"used-but-not-retained", is_used_unowned,
     "The dead object was read from a variable, and a store to that variable has no retain."},
    // [center addObserver:self ...];
    {"kept-by-library", is_kept_by_library,
     "A library called the dead object back, through a pointer that it does not retain."},
    // @autoreleasepool { *error = [NSError ...]; }
    {"out-parameter", is_returned_through_pointer,
     "The object was autoreleased and written through a pointer, and its pool was then popped."},
    // [name release];  and later  [name length];
    {"left-in-variable", is_left_in_variable,
     "A variable still pointed to the object after its last release."},
};

struct culprit find_culprit(const struct dangling_case *dangling) {
    for (size_t i = 0; i < COUNT_OF(rules); i++) {
        struct culprit culprit = {.rule = rules[i].name, .rule_sentence = rules[i].sentence};
        if (rules[i].applies(dangling, &culprit))
            return culprit;
    }
    return (struct culprit){0};
}
