// Declared properties. Their attributes are one string, such as T@"Dog",&,N,V_dog.
#include "classes/class.h"

#include "support/allocate.h"

#include <string.h>

objc_property_t property_find(struct property_list *const *head, const char *name) {
    struct property_list *lists = load_acquire(head);
    FOR_EACH_LIST(list, lists) {
        FOR_EACH_ITEM(property, list) {
            if (strcmp(property->name, name) == 0)
                return property;
        }
    }
    return NULL;
}

// A property that a later list declares again is given once.
objc_property_t *property_copy_list(struct property_list *const *head, unsigned *count) {
    struct property_list *lists = head ? load_acquire(head) : NULL;
    size_t length = 0;
    FOR_EACH_LIST(list, lists) {
        length += list->count;
    }
    objc_property_t *properties =
        (objc_property_t *)allocate_list(length, sizeof(objc_property_t), NULL);
    length = 0;
    FOR_EACH_LIST(list, lists) {
        FOR_EACH_ITEM(property, list) {
            if (property_find(&lists, property->name) == property)
                properties[length++] = property;
        }
    }
    if (count)
        *count = length;
    return properties;
}

// Apple's format quotes a name of more than one letter.
static char *append_attribute(char *end, const objc_property_attribute_t *attribute) {
    const char *quote = strlen(attribute->name) > 1 ? "\"" : "";
    end = stpcpy(stpcpy(stpcpy(end, quote), attribute->name), quote);
    return stpcpy(end, attribute->value ? attribute->value : "");
}

void property_add_no_lock(struct property_list **head, const char *name,
                          const objc_property_attribute_t *attributes, unsigned count) {
    ASSERT_HELD(&class_lock);
    size_t text_size = strlen(name) + 2; // and the terminators of the name and the attributes
    for (unsigned i = 0; i < count; i++) {
        const char *value = attributes[i].value;
        text_size += strlen(attributes[i].name) + (value ? strlen(value) : 0) + sizeof "\"\"";
    }
    struct property_list *list = allocate(sizeof *list + sizeof list->items[0] + text_size);
    list->count = 1;
    list->stride = sizeof list->items[0];

    char *end = (char *)&list->items[1];
    list->items[0].name = end;
    end = stpcpy(end, name) + 1;
    list->items[0].attributes = end;
    for (unsigned i = 0; i < count; i++)
        end = append_attribute(stpcpy(end, i ? "," : ""), &attributes[i]);
    PREPEND_LIST_NO_LOCK(*head, list);
}

objc_property_t class_getProperty(Class cls, const char *name) {
    objc_property_t property = NULL;
    for (; cls && name && !property; cls = cls->superclass)
        property = property_find(&cls->properties, name);
    return property;
}

objc_property_t *class_copyPropertyList(Class cls, unsigned *count) {
    return property_copy_list(cls ? &cls->properties : NULL, count);
}

BOOL class_addProperty(Class cls, const char *name, const objc_property_attribute_t *attributes,
                       unsigned count) {
    HOLD(&class_lock);
    if (!cls || !name || class_getProperty(cls, name))
        return NO;
    property_add_no_lock(&cls->properties, name, attributes, count);
    return YES;
}

void class_replaceProperty(Class cls, const char *name, const objc_property_attribute_t *attributes,
                           unsigned count) {
    if (!cls || !name)
        return;
    HOLD(&class_lock);
    objc_property_t old = property_find(&cls->properties, name);
    property_add_no_lock(&cls->properties, name, attributes, count);
    if (old) // the program may still hold it
        store_release(&old->attributes, cls->properties->items[0].attributes);
}

const char *property_getName(objc_property_t property) {
    return property ? property->name : NULL;
}

const char *property_getAttributes(objc_property_t property) {
    return property ? load_acquire(&property->attributes) : NULL;
}

struct attribute_text {
    const char *name;
    size_t name_length;
    const char *value;
    size_t value_length;
};

// The name of a C++ structure in a type may hold commas of its own.
static size_t value_length(const char *value) {
    size_t length = 0;
    for (int depth = 0; value[length] && (depth > 0 || value[length] != ','); length++)
        depth += (value[length] == '{') - (value[length] == '}');
    return length;
}

// Returns false at the end.
static bool next_attribute(const char **cursor, struct attribute_text *attribute) {
    const char *text = *cursor ? *cursor + strspn(*cursor, ",") : "";
    if (!*text)
        return false;
    const char *closing_quote = *text == '"' ? strchr(text + 1, '"') : NULL;
    attribute->name = closing_quote ? text + 1 : text;
    attribute->name_length = closing_quote ? closing_quote - attribute->name : 1;
    attribute->value = closing_quote ? closing_quote + 1 : text + 1;
    attribute->value_length = value_length(attribute->value);
    *cursor = attribute->value + attribute->value_length;
    return true;
}

static const char *take_text(char **storage, const char *text, size_t length) {
    char *copy = memcpy(*storage, text, length);
    *storage += length + 1;
    return copy;
}

objc_property_attribute_t *property_copyAttributeList(objc_property_t property, unsigned *count) {
    const char *text = property_getAttributes(property);
    struct attribute_text each;
    size_t length = 0;
    for (const char *cursor = text; next_attribute(&cursor, &each);)
        length++;
    if (count)
        *count = length;
    if (!length)
        return NULL;

    // The strings follow the list, so that one free() does for all. Each attribute has two, and
    // each of those a terminator.
    objc_property_attribute_t *list =
        allocate((length + 1) * sizeof *list + strlen(text) + 2 * length);
    char *storage = (char *)&list[length + 1];
    for (size_t i = 0; next_attribute(&text, &each); i++) {
        list[i].name = take_text(&storage, each.name, each.name_length);
        list[i].value = take_text(&storage, each.value, each.value_length);
    }
    return list;
}

char *property_copyAttributeValue(objc_property_t property, const char *name) {
    struct attribute_text each;
    for (const char *cursor = property_getAttributes(property);
         name && next_attribute(&cursor, &each);) {
        if (strlen(name) == each.name_length && memcmp(name, each.name, each.name_length) == 0)
            return strndup(each.value, each.value_length);
    }
    return NULL;
}
