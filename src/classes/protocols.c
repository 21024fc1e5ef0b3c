// Protocols. Every module that mentions one has a copy; the first of each name is the one used.
#include "classes/class.h"

#include "support/allocate.h"
#include "support/hash.h"

struct named_protocol {
    Protocol *protocol;
    UT_hash_handle hh;
};

static struct named_protocol *table; // guarded by class_lock

static Protocol *find_no_lock(const char *name) {
    ASSERT_HELD(&class_lock);
    struct named_protocol *entry;
    HASH_FIND_STR(table, name, entry);
    return entry ? entry->protocol : NULL;
}

Protocol *protocol_register_no_lock(Protocol *protocol) {
    ASSERT_HELD(&class_lock);
    protocol->isa = &protocol_class;
    Protocol *first = find_no_lock(protocol->name);
    if (first)
        return first;
    struct named_protocol *entry = allocate(sizeof *entry);
    entry->protocol = protocol;
    HASH_ADD_KEYPTR(hh, table, protocol->name, strlen(protocol->name), entry);
    protocol_list_register_no_lock(protocol->protocols);
    return protocol;
}

void protocol_list_register_no_lock(struct protocol_list *list) {
    ASSERT_HELD(&class_lock);
    for (size_t i = 0; list && i < list->count; i++)
        list->items[i] = protocol_register_no_lock(list->items[i]);
}

Protocol *objc_getProtocol(const char *name) {
    HOLD(&class_lock);
    return name ? find_no_lock(name) : NULL;
}

Protocol **objc_copyProtocolList(unsigned *count) {
    HOLD(&class_lock);
    Protocol **protocols = (Protocol **)allocate_list(HASH_COUNT(table), sizeof(Protocol *), count);
    Protocol **next = protocols;
    for (struct named_protocol *entry = table; entry; entry = entry->hh.next)
        *next++ = entry->protocol;
    return protocols;
}

static Protocol **copy_lists(struct protocol_list *lists, unsigned *count) {
    size_t length = 0;
    FOR_EACH_LIST(list, lists) {
        length += list->count;
    }
    Protocol **protocols = (Protocol **)allocate_list(length, sizeof(Protocol *), count);
    Protocol **next = protocols;
    FOR_EACH_LIST(list, lists) {
        for (size_t i = 0; i < list->count; i++)
            *next++ = list->items[i];
    }
    return protocols;
}

Protocol **class_copyProtocolList(Class cls, unsigned *count) {
    return copy_lists(cls ? load_acquire(&cls->protocols) : NULL, count);
}

Protocol **protocol_copyProtocolList(Protocol *protocol, unsigned *count) {
    return copy_lists(protocol ? protocol->protocols : NULL, count);
}

const char *protocol_getName(Protocol *protocol) {
    return protocol ? protocol->name : NULL;
}

BOOL protocol_isEqual(Protocol *first, Protocol *second) {
    return first && second && (first == second || strcmp(first->name, second->name) == 0);
}

static bool any_conforms(struct protocol_list *lists, Protocol *wanted) {
    FOR_EACH_LIST(list, lists) {
        for (size_t i = 0; i < list->count; i++) {
            if (protocol_conformsToProtocol(list->items[i], wanted))
                return true;
        }
    }
    return false;
}

BOOL protocol_conformsToProtocol(Protocol *protocol, Protocol *other) {
    return protocol &&
           (protocol_isEqual(protocol, other) || any_conforms(protocol->protocols, other));
}

// This looks at superclasses too, as programs built for libobjc2 expect.
BOOL class_conformsToProtocol(Class cls, Protocol *protocol) {
    while (cls && !any_conforms(load_acquire(&cls->protocols), protocol))
        cls = cls->superclass;
    return cls != Nil;
}

static void add_to_lists_no_lock(struct protocol_list **head, Protocol *protocol) {
    ASSERT_HELD(&class_lock);
    struct protocol_list *list = allocate(sizeof *list + sizeof(Protocol *));
    list->count = 1;
    list->items[0] = protocol;
    PREPEND_LIST_NO_LOCK(*head, list);
}

BOOL class_addProtocol(Class cls, Protocol *protocol) {
    HOLD(&class_lock);
    if (!cls || !protocol || any_conforms(cls->protocols, protocol))
        return NO;
    add_to_lists_no_lock(&cls->protocols, protocol);
    return YES;
}

Protocol *objc_allocateProtocol(const char *name) {
    if (!name || objc_getProtocol(name))
        return NULL;
    Protocol *protocol = allocate(sizeof *protocol);
    protocol->isa = &protocol_class;
    protocol->name = copy_string(name);
    return protocol;
}

void objc_registerProtocol(Protocol *protocol) {
    HOLD(&class_lock);
    if (protocol)
        protocol_register_no_lock(protocol);
}

static bool is_under_construction_no_lock(Protocol *protocol) {
    ASSERT_HELD(&class_lock);
    return protocol && !find_no_lock(protocol->name);
}

void protocol_addProtocol(Protocol *protocol, Protocol *addition) {
    HOLD(&class_lock);
    if (addition && is_under_construction_no_lock(protocol))
        add_to_lists_no_lock(&protocol->protocols, addition);
}

void protocol_addMethodDescription(Protocol *protocol, SEL name, const char *types, BOOL required,
                                   BOOL instance) {
    HOLD(&class_lock);
    if (!name || !is_under_construction_no_lock(protocol))
        return;
    struct description_list **list = &protocol->methods[!required][!instance];
    int count = *list ? (*list)->count : 0;
    *list = reallocate(*list, sizeof **list + (count + 1) * sizeof(*list)->items[0]);
    (*list)->count = count + 1;
    (*list)->stride = sizeof(*list)->items[0];
    (*list)->items[count].name = sel_registerTypedName_np(sel_getName(name), types);
    (*list)->items[count].types = copy_string(types);
}

void protocol_addProperty(Protocol *protocol, const char *name,
                          const objc_property_attribute_t *attributes, unsigned count,
                          BOOL required, BOOL instance) {
    HOLD(&class_lock);
    if (name && is_under_construction_no_lock(protocol))
        property_add_no_lock(&protocol->properties[!instance][!required], name, attributes, count);
}
