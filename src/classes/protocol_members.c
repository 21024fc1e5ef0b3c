// The methods and properties that a protocol declares.
#include "classes/class.h"

#include "support/allocate.h"

struct query {
    const void *name;
    bool is_optional;
    bool is_of_class;
};

typedef const void *member_finder(const Protocol *protocol, const struct query *query);

// Looks in the protocol, then in those it adopts.
static const void *find_member(const Protocol *protocol, member_finder *find,
                               const struct query *query) {
    if (!protocol || !query->name)
        return NULL;
    const void *member = find(protocol, query);
    for (const struct protocol_list *list = protocol->protocols; list; list = list->next) {
        for (size_t i = 0; i < list->count && !member; i++)
            member = find_member(list->items[i], find, query);
    }
    return member;
}

static const void *own_method(const Protocol *protocol, const struct query *query) {
    FOR_EACH_ITEM(method, protocol->methods[query->is_optional][query->is_of_class]) {
        if (sel_isEqual(method->name, (SEL)query->name))
            return method;
    }
    return NULL;
}

static const void *own_property(const Protocol *protocol, const struct query *query) {
    return property_find(&protocol->properties[query->is_of_class][query->is_optional],
                         query->name);
}

// What is stored has the extended types, which name classes. The selector has the plain ones.
static struct objc_method_description plain(const struct objc_method_description *method) {
    SEL name = method ? method->name : NULL;
    return (struct objc_method_description){name, sel_getType_np(name)};
}

struct objc_method_description protocol_getMethodDescription(Protocol *protocol, SEL name,
                                                             BOOL required, BOOL instance) {
    return plain(find_member(protocol, own_method, &(struct query){name, !required, !instance}));
}

const char *_protocol_getMethodTypeEncoding(Protocol *protocol, SEL name, BOOL required,
                                            BOOL instance) {
    const struct objc_method_description *method =
        find_member(protocol, own_method, &(struct query){name, !required, !instance});
    return method ? method->types : NULL;
}

struct objc_method_description *protocol_copyMethodDescriptionList(Protocol *protocol,
                                                                   BOOL required, BOOL instance,
                                                                   unsigned *count) {
    struct description_list *list = protocol ? protocol->methods[!required][!instance] : NULL;
    struct objc_method_description *methods =
        allocate_list(list ? list->count : 0, sizeof *methods, count);
    struct objc_method_description *next = methods;
    FOR_EACH_ITEM(method, list) {
        *next++ = plain(method);
    }
    return methods;
}

objc_property_t protocol_getProperty(Protocol *protocol, const char *name, BOOL required,
                                     BOOL instance) {
    return (objc_property_t)find_member(protocol, own_property,
                                        &(struct query){name, !required, !instance});
}

objc_property_t *protocol_copyPropertyList2(Protocol *protocol, unsigned *count, BOOL required,
                                            BOOL instance) {
    return property_copy_list(protocol ? &protocol->properties[!instance][!required] : NULL, count);
}

objc_property_t *protocol_copyPropertyList(Protocol *protocol, unsigned *count) {
    return protocol_copyPropertyList2(protocol, count, YES, YES);
}
