#include "viewer/symbols/elf/demangle.h"

#include "format/numbers.h"
#include "viewer/support/memory.h"
#include "viewer/support/text.h"

#include <ctype.h>
#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

static const char digits[] = "0123456789";

enum {
    METHOD_PREFIX_SIZE = 3,  // "_i_" or "_c_"
    METHOD_OPENING_SIZE = 2, // "-[" or "+["
};

bool is_method_name(const char *name) {
    return (starts_with(name, "-[") || starts_with(name, "+[")) && strchr(name, ' ') &&
           name[strlen(name) - 1] == ']';
}

static bool is_method_symbol(const char *symbol) {
    return starts_with(symbol, "_i_") || starts_with(symbol, "_c_");
}

static char *mangle_method(const char *method) {
    struct text_builder builder;
    FILE *out = text_builder_open(&builder);
    fputs(method[0] == '-' ? "_i_" : "_c_", out);
    for (const char *in = method + METHOD_OPENING_SIZE; in[1]; in++) {
        if (*in == ' ')
            fputs(in[-1] == ')' ? "_" : "__", out);
        else if (*in != ')')
            fputc(*in == '(' || *in == ':' ? '_' : *in, out);
    }
    return text_builder_close(&builder);
}

bool method_mangles_to(const char *method, const char *symbol) {
    if (!is_method_name(method))
        return false;
    char *mangled = mangle_method(method);
    bool is_same = strcmp(mangled, symbol) == 0;
    free(mangled);
    return is_same;
}

char *method_with_category(const char *method, const char *symbol) {
    if (!is_method_name(method) || strchr(method, '(') || !is_method_symbol(symbol))
        return xstrdup(method);
    const char *space = strchr(method, ' ');
    size_t before = METHOD_PREFIX_SIZE + (size_t)(space - method - METHOD_OPENING_SIZE) + 1;
    size_t after = strlen(space) - 1;
    if (strlen(symbol) <= before + after)
        return xstrdup(method);
    char *named = xasprintf("%.*s(%.*s)%s", (int)(space - method), method,
                            (int)(strlen(symbol) - before - after), symbol + before, space);
    if (method_mangles_to(named, symbol))
        return named;
    free(named);
    return xstrdup(method);
}

// A symbol is _i_CLASS_CATEGORY_SELECTOR, with an underscore for each colon. Leading underscores
// are taken to be part of a name. The others in a selector are taken for colons if it ends with
// one, since only then does it take arguments.
static char *demangle_method(const char *symbol) {
    const char *class = symbol + METHOD_PREFIX_SIZE;
    const char *class_end = strchr(class + strspn(class, "_"), '_');
    const char *category_end = class_end ? strchr(class_end + 1, '_') : NULL;
    if (!category_end || !category_end[1])
        return xstrdup(symbol);
    char *selector = xstrdup(category_end + 1);
    if (selector[strlen(selector) - 1] == '_') {
        for (char *at = selector + strspn(selector, "_"); (at = strchr(at, '_'));)
            *at = ':';
    }
    int category_size = (int)(category_end - class_end - 1);
    char *name = xasprintf("%c[%.*s%s%.*s%s %s]", symbol[1] == 'i' ? '-' : '+',
                           (int)(class_end - class), class, category_size ? "(" : "", category_size,
                           class_end + 1, category_size ? ")" : "", selector);
    free(selector);
    return name;
}

static char *(*demangle)(const char *, char *, size_t *, int *);

// Borrows the C++ library's demangler, which a machine that runs Objective-C++ has anyway.
static void find_demangler(void) {
    void *library = dlopen("libstdc++.so.6", RTLD_LAZY | RTLD_LOCAL);
    if (library)
        demangle = (__typeof__(demangle))dlsym(library, "__cxa_demangle");
}

static char *demangle_cxx(const char *symbol) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_demangler);
    int status;
    char *name = demangle ? demangle(symbol, NULL, NULL, &status) : NULL;
    return name ? name : xstrdup(symbol);
}

// Drops a symbol version, and the suffix of a copy that the optimizer made: "f.part.0", "f.cold".
static char *without_suffix(const char *symbol) {
    const char *cxx = strstr(symbol, "_.cxx_");
    const char *from = cxx ? cxx + strlen("_.") : symbol + (*symbol != 0);
    return xstrndup(symbol, (size_t)(from - symbol) + strcspn(from, ".@"));
}

char *demangle_function(const char *symbol) {
    if (is_method_name(symbol))
        return xstrdup(symbol);
    char *plain = without_suffix(symbol);
    if (!is_method_symbol(plain) && !starts_with(plain, "_Z"))
        return plain;
    char *name = is_method_symbol(plain) ? demangle_method(plain) : demangle_cxx(plain);
    free(plain);
    return name;
}

char *selector_key(const char *selector) {
    char *key = xstrdup(selector);
    for (char *colon = key; (colon = strchr(colon, ':'));)
        *colon = '_';
    return key;
}

char *method_key(const char *name) {
    char *method = is_method_symbol(name) ? demangle_method(name) : xstrdup(name);
    char *key = NULL;
    if (is_method_name(method)) {
        method[strlen(method) - 1] = '\0';
        key = selector_key(strchr(method, ' ') + 1);
    }
    free(method);
    return key;
}

// "__f_block_invoke_2" is in f, "__12_i_Dog__walk_block_invoke" in a method, and "g_block_invoke"
// initializes the global g.
char *block_parent(const char *symbol, unsigned *number) {
    static const char marker[] = "_block_invoke";
    const char *end = strstr(symbol, marker);
    const char *start = symbol + (starts_with(symbol, "__") ? strlen("__") : 0);
    if (!end || end <= start)
        return NULL;
    const char *rest = end + strlen(marker);
    bool is_numbered = rest[0] == '_' && isdigit((unsigned char)rest[1]);
    if (*rest && *rest != '.' && !is_numbered)
        return NULL;
    *number = is_numbered ? (unsigned)strtoul(rest + 1, NULL, DECIMAL) : 1;
    start += strspn(start, digits);
    return start < end ? xstrndup(start, (size_t)(end - start)) : NULL;
}

char *demangle_variable(const char *symbol) {
    static const char *const compilers_own[] = {".", "$", "__", "_OBJC_", "_IO_", "_ZT", "_ZG"};
    for (size_t i = 0; i < COUNT_OF(compilers_own); i++) {
        if (starts_with(symbol, compilers_own[i]) && !strstr(symbol, "_block_invoke"))
            return NULL;
    }
    if (starts_with(symbol, "_Z"))
        return demangle_function(symbol);
    // clang writes "function.name", gcc "name.0", and either may add ".llvm.123" or the like.
    char *copy = xstrndup(symbol, strcspn(symbol, "@"));
    const char *best = copy;
    for (char *rest = copy, *part; (part = strsep(&rest, "."));) {
        if (part[strspn(part, digits)] && strcmp(part, "llvm") != 0 &&
            strcmp(part, "lto_priv") != 0)
            best = part;
    }
    char *name = xstrdup(best);
    free(copy);
    return name;
}
