#include "preload/adapters/common/class_tables.h"

#include "preload/os/guard.h"
#include "preload/os/word_map.h"
#include "preload/record/class_abi.h"
#include "preload/stacks/modules.h"

#include <string.h>

// Each structure is given only as far as it is used. Until the runtime has loaded them, selectors
// and class names are plain strings.

struct gcc_methods {
    struct gcc_methods *next;
    int count;
    struct {
        const char *selector;
        const char *types;
        IMP function;
    } methods[];
};

struct clang_methods {
    struct clang_methods *next;
    int count;
    size_t method_size;
    char methods[];
};

struct clang_method {
    IMP function;
    const char *const *selector; // to a structure that begins with the name
};

// Both compilers begin a category in the same way.
struct category_prefix {
    const char *name;
    const char *class_name;
    void *instance_methods;
    void *class_methods;
};

struct clang_category {
    struct category_prefix prefix;
    const void *protocols, *properties, *class_properties;
};

struct gcc_tables {
    unsigned long version, size;
    const char *name;
    const struct {
        unsigned long selector_count;
        const void *selectors;
        unsigned short class_count, category_count;
        const void *definitions[]; // the classes, and then the categories
    } * symbols;
    int memory_model; // from MODULE_WITH_MEMORY_MODEL on, which only clang writes
};

enum { MODULE_WITH_MEMORY_MODEL = 10, MEMORY_MODEL_ARC = 1 };

struct clang_tables {
    uint64_t version; // 0, until the runtime marks it as loaded
    const void *selectors_begin, *selectors_end;
    const struct class_prefix *const *classes_begin, *const *classes_end;
    const void *class_references_begin, *class_references_end;
    const struct clang_category *categories_begin, *categories_end;
};

typedef void list_visitor(void *list, struct method_name name, method_visitor *visit);

// (hash of the class's name, enum noted_method) to its function; or with NOTED_ARC, to 1.
static struct word_map noted_methods;
enum { NOTED_ARC = NOTED_METHODS };

static const struct module *current_module; // that is being read

// FNV-1a. The result is never 0, which a word_map cannot have as a key.
static uintptr_t hash_of(const char *name) {
    const uintptr_t offset_basis = 0xcbf29ce484222325U;
    const uintptr_t prime = 0x100000001b3U;
    uintptr_t hash = offset_basis;
    for (; *name; name++)
        hash = (hash ^ (unsigned char)*name) * prime;
    return hash | 1;
}

const void *class_noted_method(const char *class_name, enum noted_method method) {
    return (const void *)word_map_get(&noted_methods, hash_of(class_name), method);
}

bool class_is_built_with_arc(const char *class_name) {
    return word_map_get(&noted_methods, hash_of(class_name), NOTED_ARC);
}

// Each of a library's methods is compared with many, and the first letter nearly always tells.
ALWAYS_INLINE bool is_same_text(const char *a, const char *b) {
    return a[0] == b[0] && strcmp(a, b) == 0;
}

static void visit_method(const struct method_name *name, IMP *function, method_visitor *visit) {
    method_name_add((const void *)*function, name);
    static const char *const selectors[NOTED_METHODS] = {
        [NOTED_DEALLOC] = "dealloc",
        [NOTED_CXX_DESTRUCT] = ".cxx_destruct",
        [NOTED_RELEASE] = "release",
    };
    for (enum noted_method method = 0; method < NOTED_METHODS && !name->is_class_method; method++) {
        if (is_same_text(name->selector, selectors[method]))
            word_map_put(&noted_methods, hash_of(name->class_name), method, (uintptr_t)*function);
    }
    if (visit)
        visit(name, function);
}

static void visit_gcc_list(void *list, struct method_name name, method_visitor *visit) {
    for (struct gcc_methods *methods = list; methods; methods = methods->next) {
        module_note_table(current_module, methods->methods,
                          (size_t)methods->count * sizeof *methods->methods);
        for (int i = 0; i < methods->count; i++) {
            name.selector = methods->methods[i].selector;
            if (name.selector)
                visit_method(&name, &methods->methods[i].function, visit);
        }
    }
}

static void visit_clang_list(void *list, struct method_name name, method_visitor *visit) {
    for (struct clang_methods *methods = list; methods; methods = methods->next) {
        module_note_table(current_module, methods->methods,
                          (size_t)methods->count * methods->method_size);
        for (int i = 0; i < methods->count; i++) {
            struct clang_method *method = (void *)&methods->methods[i * methods->method_size];
            name.selector = *method->selector;
            visit_method(&name, &method->function, visit);
        }
    }
}

static void visit_class(const struct class_prefix *cls, list_visitor *visit_list,
                        method_visitor *visit) {
    module_note_table(current_module, (const void *)&cls->dispatch_table, sizeof(void *));
    module_note_table(current_module, (const void *)&cls->metaclass->dispatch_table,
                      sizeof(void *));
    visit_list(cls->methods, (struct method_name){.class_name = cls->name}, visit);
    visit_list(cls->metaclass->methods,
               (struct method_name){.class_name = cls->name, .is_class_method = true}, visit);
}

static void visit_category(const struct category_prefix *category, list_visitor *visit_list,
                           method_visitor *visit) {
    struct method_name name = {.class_name = category->class_name, .category = category->name};
    visit_list(category->instance_methods, name, visit);
    name.is_class_method = true;
    visit_list(category->class_methods, name, visit);
}

void class_tables_read_gcc(const void *tables, method_visitor *visit) {
    RECORDER_LOCK_SCOPE();
    // This comes first. If the module has taken an unloaded one's addresses, module_at() forgets
    // the names in that range, and must not forget the new ones.
    current_module = module_at((uintptr_t)tables);
    const struct gcc_tables *gcc = tables;
    const void *const *definition = gcc->symbols->definitions;
    bool has_arc =
        gcc->version >= MODULE_WITH_MEMORY_MODEL && gcc->memory_model == MEMORY_MODEL_ARC;
    for (unsigned i = 0; i < gcc->symbols->class_count; i++) {
        const struct class_prefix *cls = *definition++;
        if (has_arc)
            word_map_put(&noted_methods, hash_of(cls->name), NOTED_ARC, 1);
        visit_class(cls, visit_gcc_list, visit);
    }
    for (unsigned i = 0; i < gcc->symbols->category_count; i++)
        visit_category(*definition++, visit_gcc_list, visit);
}

const void *class_tables_find_gcc_class(const void *tables, const char *class_name) {
    const struct gcc_tables *gcc = tables;
    for (unsigned i = 0; i < gcc->symbols->class_count; i++) {
        const struct class_prefix *cls = gcc->symbols->definitions[i];
        if (strcmp(cls->name, class_name) == 0)
            return cls;
    }
    return NULL;
}

void class_tables_read_clang(const void *tables, method_visitor *visit) {
    RECORDER_LOCK_SCOPE();
    current_module = module_at((uintptr_t)tables);
    const struct clang_tables *clang = tables;
    if (clang->version != 0)
        return;
    // Each section may hold an empty entry, which is there to make sure that the section is.
    for (const struct class_prefix *const *cls = clang->classes_begin; cls < clang->classes_end;
         cls++) {
        if (*cls)
            visit_class(*cls, visit_clang_list, visit);
    }
    for (const struct clang_category *category = clang->categories_begin;
         category < clang->categories_end; category++) {
        if (category->prefix.class_name)
            visit_category(&category->prefix, visit_clang_list, visit);
    }
}

static bool is_same_method(const struct method_name *a, const struct method_name *b) {
    return a->is_class_method == b->is_class_method && is_same_text(a->selector, b->selector) &&
           strcmp(a->class_name, b->class_name) == 0 &&
           strcmp(a->category ? a->category : "", b->category ? b->category : "") == 0;
}

void method_replace(const struct method_name *name, IMP *function, const struct method_hook *hooks,
                    size_t hook_count) {
    for (const struct method_hook *hook = hooks; hook < hooks + hook_count; hook++) {
        if (!is_same_method(name, &hook->name))
            continue;
        if (hook->original)
            memcpy(hook->original, function, sizeof *function);
        *function = (IMP)hook->replacement;
        method_name_add(hook->replacement, &hook->name);
    }
}
