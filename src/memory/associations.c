// A striped table maps each host to its associations, which are kept, and released, in the order in
// which they were made. A stripe's lock guards its hosts. Nothing is retained, released or reported
// under it.
#include "memory/associations.h"

#include "blocks/block.h"
#include "memory/accessors.h"
#include "memory/retain.h"
#include "memory/zombie.h"
#include "support/address_map.h"
#include "support/allocate.h"

#include <stdlib.h>

// The bits of an objc_AssociationPolicy.
enum { POLICY_OWNS = 1, POLICY_COPIES = 2, POLICY_ATOMIC = 01400 };

enum { GROWTH_FACTOR = 4 };

struct association {
    const void *key;
    id value;
    objc_AssociationPolicy policy;
};

// Most hosts have one association, which needs no allocation.
struct host {
    id object;
    uint32_t count;
    uint32_t capacity; // of `many`, or 0 while `one` is in use
    union {
        struct association one;
        struct association *many;
    };
};

static struct stripe {
    struct lock lock;
    struct address_map hosts;
} stripes[STRIPE_COUNT] = STRIPES_WITH_RANK(LOCK_ASSOCIATIONS);

ALWAYS_INLINE struct stripe *stripe_for(const void *object) {
    return &stripes[stripe_of(object)];
}

ALWAYS_INLINE struct association *items_of(struct host *host) {
    return host->capacity ? host->many : &host->one;
}

ALWAYS_INLINE struct association *find_key_no_lock(struct host *host, const void *key) {
    if (host)
        ASSERT_HELD(&stripe_for(host->object)->lock);
    for (size_t i = 0; host && i < host->count; i++) {
        if (items_of(host)[i].key == key)
            return &items_of(host)[i];
    }
    return NULL;
}

static void free_items(const struct host *host) {
    if (host->capacity)
        free(host->many);
}

static void append_no_lock(struct host *host, struct association added) {
    ASSERT_HELD(&stripe_for(host->object)->lock);
    if (host->count && host->count >= host->capacity) {
        uint32_t capacity = GROWTH_FACTOR * host->count;
        struct association *items = allocate(capacity * sizeof *items);
        memcpy(items, items_of(host), host->count * sizeof *items);
        free_items(host);
        host->capacity = capacity;
        host->many = items;
    }
    items_of(host)[host->count++] = added;
}

static void erase_no_lock(struct stripe *stripe, struct host *host, struct association *item) {
    ASSERT_HELD(&stripe->lock);
    struct association *last = &items_of(host)[--host->count];
    if (item != last)
        memmove(item, item + 1, (last - item) * sizeof *item);
    if (host->count == 0) {
        free_items(host);
        address_map_remove(&stripe->hosts, sizeof *host, host);
    }
}

// A value of nil removes the key. Returns what was there.
ALWAYS_INLINE struct association exchange(id object, struct association wanted) {
    struct stripe *stripe = stripe_for(object);
    HOLD(&stripe->lock);
    struct host *host = wanted.value ? address_map_add(&stripe->hosts, sizeof *host, object)
                                     : address_map_find(&stripe->hosts, sizeof *host, object);
    struct association *item = find_key_no_lock(host, wanted.key);
    struct association old = item ? *item : (struct association){0};
    if (item && wanted.value)
        *item = wanted;
    else if (item)
        erase_no_lock(stripe, host, item);
    else if (wanted.value)
        append_no_lock(host, wanted);
    return old;
}

ALWAYS_INLINE struct association look_up(id object, const void *key) {
    struct stripe *stripe = stripe_for(object);
    HOLD(&stripe->lock);
    struct host *host = address_map_find(&stripe->hosts, sizeof *host, object);
    struct association *item = find_key_no_lock(host, key);
    return item ? *item : (struct association){0};
}

// Takes all of a host's associations out of the table. Returns false if it has none.
static bool detach(id object, struct host *detached) {
    struct stripe *stripe = stripe_for(object);
    HOLD(&stripe->lock);
    struct host *host = address_map_find(&stripe->hosts, sizeof *host, object);
    if (!host)
        return false;
    *detached = *host;
    address_map_remove(&stripe->hosts, sizeof *host, host);
    return true;
}

ALWAYS_INLINE void release_value(id host, struct association old) {
    if (!(old.policy & POLICY_OWNS))
        return;
    // Thread A's atomic getter reads the value under the host's property lock. Thread B replaces
    // the value, and would free it here before A has retained it. So B first waits for that lock.
    if (old.policy & POLICY_ATOMIC) {
        HOLD(property_lock_for(host));
    }
    release_for(old.value, ARCRT_FOR_ASSOCIATION, host);
}

// A value that is only assigned need not be a live object, or an object at all, so is not read.
ALWAYS_INLINE void report_association(id host, struct association made, id old_value) {
    struct arcrt_event event;
    event.host = host;
    event.key = made.key;
    event.value = made.value;
    event.old_value = old_value;
    event.detail = made.policy;
    report(&event, ARCRT_ASSOCIATE, made.policy & POLICY_OWNS ? counted_or_nil(made.value) : nil);
}

NAMED_FRAME void objc_setAssociatedObject(id host, const void *key, id value,
                                          objc_AssociationPolicy policy) {
    if (!host)
        return;
    if (value && is_counted(host) && unlikely(!count_set_flag(host, ISA_HAS_ASSOC, 0))) {
        zombie_was_messaged(host, "objc_setAssociatedObject");
        return;
    }
    if (policy & POLICY_COPIES)
        value = object_copy_value(value);
    else if (policy & POLICY_OWNS)
        value = retain_for(value, ARCRT_FOR_ASSOCIATION, host);

    // Reported first: once the value is in the table, another thread may replace and release it.
    struct association made = {key, value, policy};
    if (is_observed())
        report_association(host, made, look_up(host, key).value);
    release_value(host, exchange(host, made));
}

id association_value(id host, const void *key) {
    return look_up(host, key).value;
}

static NOINLINE id get_atomically(id host, const void *key) {
    HOLD(property_lock_for(host));
    struct association found = look_up(host, key);
    return found.policy & POLICY_ATOMIC ? retain(found.value) : nil;
}

NAMED_FRAME id objc_getAssociatedObject(id host, const void *key) {
    if (!host)
        return nil;
    struct association found = look_up(host, key);
    if (found.policy & POLICY_ATOMIC) {
        // If the value is no longer an atomic one under the lock, start again.
        id retained = get_atomically(host, key);
        return retained ? objc_autorelease(retained) : objc_getAssociatedObject(host, key);
    }
    if (unlikely(!found.value) && is_pointer(host) && class_has(class_of(host), CLASS_CLONE))
        return objc_getAssociatedObject(object_getPrototype_np(host), key);
    return found.value;
}

NAMED_FRAME void objc_removeAssociatedObjects(id host) {
    struct host detached;
    if (!host || !detach(host, &detached))
        return;
    for (size_t i = 0; i < detached.count; i++) {
        struct association old = items_of(&detached)[i];
        if (is_observed())
            report_association(host, (struct association){old.key, nil, old.policy}, old.value);
        release_value(host, old);
    }
    free_items(&detached);
}

NAMED_FRAME void _object_remove_associations(id host) {
    struct host detached;
    while (detach(host, &detached)) {
        for (size_t i = 0; i < detached.count; i++)
            release_value(host, items_of(&detached)[i]);
        free_items(&detached);
    }
}

static bool association_at(const void *object, size_t index, struct association *item) {
    struct stripe *stripe = stripe_for(object);
    HOLD(&stripe->lock);
    struct host *host = address_map_find(&stripe->hosts, sizeof *host, object);
    if (!host || index >= host->count)
        return false;
    *item = items_of(host)[index];
    return true;
}

void associations_visit_retained(const void *host, arcrt_association_visitor *visit,
                                 void *context) {
    struct association item;
    for (size_t i = 0; association_at(host, i, &item); i++) {
        if (item.policy & POLICY_OWNS)
            visit(context, item.key, item.value);
    }
}

void associations_visit_all(arcrt_host_visitor *visit) {
    for (const struct stripe *stripe = stripes; stripe < stripes + STRIPE_COUNT; stripe++) {
        for (size_t slot = 0; slot < stripe->hosts.capacity; slot++) {
            struct host *host = address_map_at(&stripe->hosts, sizeof *host, slot);
            for (size_t i = 0; host->object && i < host->count; i++) {
                const struct association *item = &items_of(host)[i];
                if (item->policy & POLICY_OWNS)
                    visit(host->object, item->key, item->value);
            }
        }
    }
}

void associations_at_fork(enum fork_phase phase) {
    for (size_t i = 0; i < STRIPE_COUNT; i++)
        lock_across_fork(&stripes[i].lock, phase);
}
