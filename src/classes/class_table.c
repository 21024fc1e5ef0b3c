// Classes by name, in the order in which they were added. class_lock guards the table.
#include "classes/class.h"

#include "support/allocate.h"
#include "support/hash.h"

#include <objc/developer.h>
#include <objc/hooks.h>

struct named_class {
    Class cls;
    bool is_alias;
    UT_hash_handle hh;
    char name[];
};

static struct named_class *table;
static enum objc_developer_mode_np developer_mode;

Class (*_objc_lookup_class)(const char *name);

static struct named_class *find_entry_no_lock(const char *name) {
    ASSERT_HELD(&class_lock);
    struct named_class *entry;
    HASH_FIND_STR(table, name, entry);
    return entry;
}

Class class_table_find_no_lock(const char *name) {
    ASSERT_HELD(&class_lock);
    struct named_class *entry = find_entry_no_lock(name);
    return entry ? entry->cls : Nil;
}

bool class_table_add_no_lock(const char *name, Class cls, bool is_alias) {
    ASSERT_HELD(&class_lock);
    if (find_entry_no_lock(name))
        return false;
    size_t length = strlen(name);
    struct named_class *entry = allocate(sizeof *entry + length + 1);
    entry->cls = cls;
    entry->is_alias = is_alias;
    memcpy(entry->name, name, length + 1);
    HASH_ADD_KEYPTR(hh, table, entry->name, length, entry);
    return true;
}

void class_table_add_loaded_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    if (class_table_add_no_lock(cls->name, cls, false))
        return;
    struct named_class *entry = find_entry_no_lock(cls->name);
    if (entry->is_alias || developer_mode == objc_developer_mode_developer) {
        entry->cls = cls;
        entry->is_alias = false;
    } else {
        inform("the class %s is implemented twice, at %p and %p. Its name means the first",
               cls->name, (void *)entry->cls, (void *)cls);
    }
}

void class_table_remove_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    struct named_class *entry;
    struct named_class *next;
    HASH_ITER(hh, table, entry, next) {
        if (entry->cls == cls) {
            // NOLINTNEXTLINE(clang-analyzer-unix.Malloc): it loses track of uthash's list
            HASH_DEL(table, entry);
            free(entry);
        }
    }
}

void class_table_visit_roots_no_lock(void (*visit)(Class cls)) {
    ASSERT_HELD(&class_lock);
    for (struct named_class *entry = table; entry; entry = entry->hh.next) {
        if (!entry->is_alias && !entry->cls->superclass)
            visit(entry->cls);
    }
}

void objc_setDeveloperMode_np(enum objc_developer_mode_np mode) {
    HOLD(&class_lock);
    developer_mode = mode;
}

BOOL class_registerAlias_np(Class cls, const char *alias) {
    if (!cls || !alias)
        return NO;
    HOLD(&class_lock);
    return class_table_add_no_lock(alias, cls, true) || class_table_find_no_lock(alias) == cls;
}

// libobjc2 exports this, though in no public header.
EXPORT Class alias_getClass(const char *alias) {
    HOLD(&class_lock);
    struct named_class *entry = alias ? find_entry_no_lock(alias) : NULL;
    return entry && entry->is_alias ? entry->cls : Nil;
}

Class objc_lookUpClass(const char *name) {
    HOLD(&class_lock);
    return name ? class_table_find_no_lock(name) : Nil;
}

id objc_getClass(const char *name) {
    Class cls = objc_lookUpClass(name);
    return (id)(cls || !name || !_objc_lookup_class ? cls : _objc_lookup_class(name));
}

id objc_getMetaClass(const char *name) {
    Class cls = (Class)objc_getClass(name);
    return cls ? (id)cls->isa : nil;
}

Class objc_getRequiredClass(const char *name) {
    Class cls = (Class)objc_getClass(name);
    if (!cls)
        fatal("the class %s is required, but is not loaded", name);
    return cls;
}

static size_t list_classes_no_lock(Class *buffer, size_t capacity) {
    ASSERT_HELD(&class_lock);
    size_t count = 0;
    for (struct named_class *entry = table; entry; entry = entry->hh.next) {
        if (entry->is_alias)
            continue;
        if (count < capacity)
            buffer[count] = entry->cls;
        count++;
    }
    return count;
}

int objc_getClassList(Class *buffer, int capacity) {
    HOLD(&class_lock);
    return (int)list_classes_no_lock(buffer, buffer && capacity > 0 ? capacity : 0);
}

Class *objc_copyClassList(unsigned *count) {
    HOLD(&class_lock);
    size_t length = list_classes_no_lock(NULL, 0);
    Class *classes = (Class *)allocate_list(length, sizeof(Class), count);
    list_classes_no_lock(classes, length);
    return classes;
}
