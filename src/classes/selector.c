#include "classes/selector.h"

#include "classes/encoding.h"
#include "support/allocate.h"
#include "support/hash.h"

// One of the types with which a name has been seen.
struct typed_selector {
    struct objc_selector selector;
    struct typed_selector *next;
};

// Names are copied and never freed, so they outlive the library that brought them.
struct name {
    struct objc_selector untyped;
    struct typed_selector *typed;
    UT_hash_handle hh;
    char text[];
};

// `names_by_index` grows a chunk at a time, so that no entry ever moves.
enum { CHUNK_LENGTH = 4096, CHUNK_LIMIT = 4096 };

// `selector_lock` guards all of these. An entry of `names_by_index` is written before its key is
// given out and never again, so whoever holds a key reads it with no lock: a key that replaces a
// name is stored by a release, and selector_key() acquires it.
static struct lock selector_lock = LOCK_WITH_RANK(LOCK_SELECTORS);
static struct name *names_by_text;
static struct name **names_by_index[CHUNK_LIMIT];
static size_t name_count;

struct objc_selector known_selectors[SEL_KNOWN_LIMIT] = {
    [SEL_RETAIN] = {{"retain"}, NULL},
    [SEL_RELEASE] = {{"release"}, NULL},
    [SEL_AUTORELEASE] = {{"autorelease"}, NULL},
    [SEL_ALLOWS_WEAK_REFERENCE] = {{"allowsWeakReference"}, NULL},
    [SEL_RETAIN_WEAK_REFERENCE] = {{"retainWeakReference"}, NULL},
    [SEL_IS_DEALLOCATING] = {{"_isDeallocating"}, NULL},
    [SEL_TRY_RETAIN] = {{"_tryRetain"}, NULL},
    [SEL_ARC_COMPLIANT] = {{"_ARCCompliantRetainRelease"}, NULL},
    [SEL_ALLOC] = {{"alloc"}, NULL},
    [SEL_ALLOC_WITH_ZONE] = {{"allocWithZone:"}, NULL},
    [SEL_INIT] = {{"init"}, NULL},
    [SEL_TRIVIAL_ALLOC_INIT] = {{"_TrivialAllocInit"}, NULL},
    [SEL_DEALLOC] = {{"dealloc"}, NULL},
    [SEL_CXX_CONSTRUCT] = {{".cxx_construct"}, NULL},
    [SEL_CXX_DESTRUCT] = {{".cxx_destruct"}, NULL},
    [SEL_LOAD] = {{"load"}, NULL},
    [SEL_LOADS_WITHOUT_POOL] = {{"_loadsWithoutPool"}, NULL},
    [SEL_INITIALIZE] = {{"initialize"}, NULL},
    [SEL_COPY] = {{"copy"}, NULL},
    [SEL_RESOLVE_CLASS_METHOD] = {{"resolveClassMethod:"}, NULL},
    [SEL_RESOLVE_INSTANCE_METHOD] = {{"resolveInstanceMethod:"}, NULL},
    [SEL_FORWARDING_TARGET] = {{"forwardingTargetForSelector:"}, NULL},
    [SEL_DOES_NOT_RECOGNIZE] = {{"doesNotRecognizeSelector:"}, NULL},
    [SEL_ARC_COMPATIBLE_POOL] = {{"_ARCCompatibleAutoreleasePool"}, NULL},
    [SEL_BOX_FOREIGN_EXCEPTION] = {{"exceptionWithForeignException:"}, NULL},
    [SEL_RETHROW] = {{"rethrow"}, NULL},
};

static struct name *find_name_no_lock(const char *text) {
    ASSERT_HELD(&selector_lock);
    struct name *name;
    HASH_FIND_STR(names_by_text, text, name);
    return name;
}

static struct name *intern_name_no_lock(const char *text) {
    ASSERT_HELD(&selector_lock);
    struct name *name = find_name_no_lock(text);
    if (name)
        return name;
    size_t index = name_count++;
    if (index == (size_t)CHUNK_LENGTH * CHUNK_LIMIT)
        fatal("cannot register the selector %s: the limit is %zu names", text, index);

    size_t length = strlen(text);
    name = allocate(sizeof *name + length + 1);
    memcpy(name->text, text, length + 1);
    name->untyped.key = SELECTOR_REGISTERED | (index % CACHE_PAGE_SLOTS) << SELECTOR_SLOT_SHIFT |
                        index / CACHE_PAGE_SLOTS;
    HASH_ADD_KEYPTR(hh, names_by_text, name->text, length, name);

    struct name ***chunk = &names_by_index[index / CHUNK_LENGTH];
    if (!*chunk)
        *chunk = (struct name **)allocate(CHUNK_LENGTH * sizeof(struct name *));
    (*chunk)[index % CHUNK_LENGTH] = name;
    return name;
}

static SEL intern_no_lock(const char *text, const char *types) {
    ASSERT_HELD(&selector_lock);
    struct name *name = intern_name_no_lock(text);
    if (!types)
        return &name->untyped;
    struct typed_selector **link = &name->typed;
    for (; *link; link = &(*link)->next) {
        if (signatures_match((*link)->selector.types, types))
            return &(*link)->selector;
    }
    size_t size = strlen(types) + 1;
    *link = allocate(sizeof **link);
    (*link)->selector.key = name->untyped.key;
    (*link)->selector.types = memcpy(allocate(size), types, size);
    return &(*link)->selector;
}

uint64_t selector_register(SEL selector) {
    HOLD(&selector_lock);
    if (!(selector->key & SELECTOR_REGISTERED))
        store_release(&selector->key,
                      intern_no_lock(selector->unregistered_name, selector->types)->key);
    return selector->key;
}

void selectors_start(void) {
    for (size_t i = 0; i < SEL_KNOWN_LIMIT; i++) {
        selector_register(KNOWN(i));
        ASSERT(selector_index(KNOWN(i)->key) == i, "the known selectors are registered first");
    }
}

void selectors_at_fork(enum fork_phase phase) {
    lock_across_fork(&selector_lock, phase);
}

SEL sel_registerTypedName_np(const char *name, const char *types) {
    if (!name)
        return NULL;
    HOLD(&selector_lock);
    return intern_no_lock(name, types);
}

SEL sel_registerName(const char *name) {
    return sel_registerTypedName_np(name, NULL);
}

SEL sel_getUid(const char *name) {
    return sel_registerName(name);
}

const char *sel_getName(SEL selector) {
    if (!selector)
        return "<null selector>";
    size_t index = selector_index(selector_key(selector));
    return names_by_index[index / CHUNK_LENGTH][index % CHUNK_LENGTH]->text;
}

const char *sel_getType_np(SEL selector) {
    return selector ? selector->types : NULL;
}

BOOL sel_isEqual(SEL first, SEL second) {
    return first == second || (first && second && selector_key(first) == selector_key(second));
}

// Either array may be NULL.
static unsigned copy_variants(const char *text, SEL *selectors, const char **types,
                              unsigned capacity) {
    HOLD(&selector_lock);
    struct name *name = text ? find_name_no_lock(text) : NULL;
    unsigned count = 0;
    for (struct typed_selector *each = name ? name->typed : NULL; each; each = each->next) {
        if (selectors && count < capacity)
            selectors[count] = &each->selector;
        if (types && count < capacity)
            types[count] = each->selector.types;
        count++;
    }
    return count;
}

unsigned sel_copyTypes_np(const char *name, const char **types, unsigned capacity) {
    return copy_variants(name, NULL, types, capacity);
}

unsigned sel_copyTypedSelectors_np(const char *name, SEL *selectors, unsigned capacity) {
    return copy_variants(name, selectors, NULL, capacity);
}
