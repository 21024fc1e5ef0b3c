// ObjFW's classes, dispatch tables and object headers. None of them is public, so each is tried on
// the runtime's own functions, with classes that are made here and that it is never told of.
#include "preload/adapters/objfw/objfw.h"

#include "preload/adapters/zombie_class.h"
#include "preload/record/class_abi.h"
#include "preload/session/session.h"

#include <limits.h>
#include <stdlib.h>

enum { TABLE_WIDTH = 256, MAX_TABLE_LEVELS = 3 };
enum { MAX_HEADER_SIZE = 64, MAX_NOTED_BLOCKS = 32, BITS_PER_MAP_WORD = 32 };

enum { CLASS_FROM_CLANG = 1 << 4 }; // a flag; gcc's classes end before `abi_version`

struct objfw_class {
    struct class_prefix prefix;
    const void *subclasses, *sibling, *protocols, *collector_type;
    long abi_version;
    const void *ivar_offsets, *properties;
    uintptr_t strong_ivars, weak_ivars; // see has_bit()
};

struct ivar {
    const char *name, *type;
    unsigned offset;
};

struct ivar_list {
    unsigned count;
    struct ivar ivars[];
};

// Two levels, or three if the runtime was configured for 24-bit selectors. The last has methods.
struct dispatch_table {
    const void *levels[MAX_TABLE_LEVELS][TABLE_WIDTH];
};

size_t objfw_header_size;
Class objfw_zombie_class, objfw_zombie_block_class;

static struct {
    id (*create)(Class cls, size_t extra_bytes);
    id (*increment)(id object);
} original;

static struct dispatch_table full_table, empty_table;
static struct objfw_class zombie, zombie_block, probe_class;

// The made-up object of objfw_reaches_hook(). It has no events, and room for any header.
static struct {
    int header[MAX_HEADER_SIZE / sizeof(int)];
    Class isa;
    bool was_seen;
} probe;

// A bit for each of a class's own ivars: in the word above a low bit of 1, or behind a pointer.
static bool has_bit(uintptr_t map, unsigned index) {
    if (map & 1)
        return index + 1 < sizeof map * CHAR_BIT && map >> (index + 1) & 1;
    const struct {
        uint32_t length;
        uint32_t words[];
    } *bits = (const void *)map;
    return bits && index / BITS_PER_MAP_WORD < bits->length &&
           bits->words[index / BITS_PER_MAP_WORD] >> index % BITS_PER_MAP_WORD & 1;
}

// clang marks only strong and weak ivars. An object ivar with no mark is unretained under ARC, and
// the programmer's business without it.
static void describe_ownership(const struct objfw_class *cls,
                               struct class_description *description) {
    bool has_arc = class_is_built_with_arc(description->name);
    for (unsigned i = 0; i < description->ivar_count; i++) {
        struct ivar_description *ivar = &description->ivars[i];
        if (has_bit(cls->strong_ivars, i))
            ivar->ownership = TRACE_OWNERSHIP_STRONG;
        else if (has_bit(cls->weak_ivars, i))
            ivar->ownership = TRACE_OWNERSHIP_WEAK;
        else if (has_arc && ivar->type[strspn(ivar->type, "[0123456789")] == '@')
            ivar->ownership = TRACE_OWNERSHIP_UNRETAINED;
    }
}

void objfw_describe_class(const void *cls, struct class_description *description) {
    const struct objfw_class *known = cls;
    if (cls == heap_block_class)
        return heap_block_describe(description);
    objc_describe_class(cls, description, NULL);
    if (known->prefix.flags & CLASS_FROM_CLANG && known->abi_version >= 1)
        describe_ownership(known, description);
}

// The runtime's class_copyIvarList takes its global lock, which +initialize may hold.
static const void **copy_ivar_list(Class cls, unsigned *count) {
    const struct ivar_list *list = ((const struct class_prefix *)cls)->ivars;
    const void **ivars = list && list->count ? calloc(list->count, sizeof *ivars) : NULL;
    *count = ivars ? list->count : 0;
    for (unsigned i = 0; i < *count; i++)
        ivars[i] = &list->ivars[i];
    return ivars;
}

// The words that the runtime is not expected to read lead to a table, so that a version with
// another layout gives a wrong answer, and does not crash.
static void make_class(struct objfw_class *cls, const char *name,
                       const struct dispatch_table *table) {
    const void *words[sizeof *cls / sizeof(void *)];
    for (size_t i = 0; i < COUNT_OF(words); i++)
        words[i] = &empty_table;
    memcpy(cls, (const void *)words, sizeof *cls);
    cls->prefix.metaclass = &cls->prefix;
    cls->prefix.superclass = NULL;
    cls->prefix.name = name;
    cls->prefix.flags = 0;
    cls->prefix.instance_size = sizeof(Class);
    cls->prefix.ivars = NULL;
    cls->prefix.dispatch_table = table;
}

static void fill_table(struct dispatch_table *table, size_t depth, const void *method) {
    for (size_t level = 0; level < depth; level++) {
        for (size_t i = 0; i < TABLE_WIDTH; i++)
            table->levels[level][i] = level + 1 < depth ? table->levels[level + 1] : method;
    }
}

// A runtime that walks two levels of a table of three comes back with the third.
static bool learn_dispatch(void) {
    size_t depth = COUNT_OF(full_table.levels);
    fill_table(&full_table, depth, (const void *)zombie_method);
    fill_table(&empty_table, depth, &empty_table);
    Class instance = &zombie;
    const void *found =
        (const void *)objc.objc_msg_lookup((id)&instance, objc.sel_registerName("retain"));
    if (found == full_table.levels[depth - 1])
        depth--;
    else if (found != (const void *)zombie_method)
        return false;
    fill_table(&full_table, depth, (const void *)zombie_method);
    fill_table(&empty_table, depth, NULL);
    return true;
}

static bool class_is_as_expected(void) {
    static const struct {
        unsigned count;
        struct ivar ivars[2];
    } list = {2, {{"first", "@", 0}, {"second", "@", 0}}};
    struct objfw_class cls;
    make_class(&cls, "probe", &full_table);
    if (objc.class_getName(&cls) != cls.prefix.name || objc.class_getSuperclass(&cls) ||
        objc.class_getInstanceSize(&cls) != sizeof(Class))
        return false;
    cls.prefix.ivars = &list;
    unsigned count = 0;
    const void **ivars = objc.class_copyIvarList(&cls, &count);
    bool is_same = count == list.count && ivars[1] == &list.ivars[1];
    free((void *)ivars);
    return is_same;
}

// What the runtime has taken from malloc while it made one object.
static struct {
    const char *blocks[MAX_NOTED_BLOCKS];
    size_t count;
} taken;

static void *noting_malloc(size_t size) {
    void *block = malloc(size);
    taken.blocks[taken.count++ % MAX_NOTED_BLOCKS] = block;
    return block;
}

// The header is the distance from the start of an object's block from malloc to the object.
static bool learn_header(void) {
    void *previous = import_replace((void *)original.create, "malloc", (void *)noting_malloc);
    if (!previous)
        return false;
    id object = original.create(&probe_class, 0);
    import_replace((void *)original.create, "malloc", previous);
    for (size_t i = 0; object && i < MAX_NOTED_BLOCKS; i++) {
        size_t distance = (uintptr_t)object - (uintptr_t)taken.blocks[i];
        if (distance <= MAX_HEADER_SIZE && (!objfw_header_size || distance < objfw_header_size))
            objfw_header_size = distance;
    }
    if (!objfw_header_size)
        return false;
    int *count = objfw_count_word(object);
    bool is_count = *count == 1 && original.increment(object) && *count == 2;
    free(count);
    return is_count;
}

bool objfw_note_probe(const void *object) {
    if (LIKELY(object != &probe.isa))
        return false;
    return probe.was_seen = true;
}

bool objfw_reaches_hook(void (*call)(id object)) {
    *objfw_count_word(&probe.isa) = 2; // so that a release is not the last
    probe.isa = &probe_class;
    probe.was_seen = false;
    call((id)&probe.isa);
    return probe.was_seen;
}

static bool refuse_layout(const char *part) {
    session_refuse("this version of ObjFW lays out its %s in a way that is not known", part);
    return false;
}

static bool has_ivar(const struct class_prefix *cls, const char *name) {
    const struct ivar_list *list = cls->ivars;
    for (unsigned i = 0; list && i < list->count; i++) {
        if (strcmp(list->ivars[i].name, name) == 0)
            return true;
    }
    return false;
}

// Events name a collection as the owner of its elements, though they lie in an inner object's
// memory. Unless a snapshot can read through that object, they would all seem to be leaked.
bool objfw_collections_are_known(const void *tables) {
    static const struct {
        const char *class_name, *ivar;
    } needed[] = {
        {"OFConcreteMutableArray", "_array"},
        {"OFConcreteMutableData", "_items"},
        {"OFConcreteMutableDictionary", "_mapTable"},
        {"OFConcreteMutableSet", "_mapTable"},
        {"OFMapTable", "_buckets"},
        {"OFMapTable", "_capacity"},
    };
    for (size_t i = 0; i < COUNT_OF(needed); i++) {
        const struct class_prefix *cls = class_tables_find_gcc_class(tables, needed[i].class_name);
        if (cls && !has_ivar(cls, needed[i].ivar))
            return refuse_layout("collections");
    }
    return true;
}

bool objfw_layout_learn(void *runtime) {
    static const struct binding functions[] = {
        {.name = "class_createInstance", .original = &original.create},
        {.name = "_objc_rootRetain", .original = &original.increment},
    };
    if (!hooks_resolve(runtime, functions, COUNT_OF(functions)))
        return false;
    make_class(&zombie, "_ARCTraceZombie", &full_table);
    make_class(&zombie_block, "_ARCTraceZombieBlock", &full_table);
    make_class(&probe_class, "_ARCTraceProbe", &empty_table);
    const char *unknown = !class_is_as_expected() ? "classes"
                          : !learn_dispatch()     ? "dispatch tables"
                          : !learn_header()       ? "objects"
                                                  : NULL;
    if (unknown)
        return refuse_layout(unknown);
    // Every flag, so that the ARC functions count it with no message, whichever bit asks for that.
    probe_class.prefix.flags = ULONG_MAX;
    objfw_zombie_class = &zombie;
    objfw_zombie_block_class = &zombie_block;
    objc.class_copyIvarList = copy_ivar_list;
    return true;
}
