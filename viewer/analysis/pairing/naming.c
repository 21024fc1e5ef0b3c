#include "viewer/analysis/pairing/naming.h"

#include "viewer/support/memory.h"
#include "viewer/support/text.h"
#include "viewer/trace/known_names.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static const char *const refcount_selectors[] = {
    "retain]", "release]", "autorelease]", "alloc]", "allocWithZone:]", NULL,
};

static const char *const creating_words[] = {
    "create", "copy", "new", "make", "alloc", "retained", NULL,
};

static const char *const block_helpers[] = {
    "__copy_helper_block", "__destroy_helper_block", "__Block_byref_object", "_Block_object_", NULL,
};

static bool starts_with_any(const char *text, const char *const *prefixes) {
    for (; *prefixes; prefixes++) {
        if (starts_with(text, *prefixes))
            return true;
    }
    return false;
}

// Whether a name has one of these words, where words are split as in snake_case and camelCase.
static bool has_word(const char *name, const char *const *words) {
    while (*name) {
        size_t length = 1;
        while (isalpha((unsigned char)name[0]) && islower((unsigned char)name[length]))
            length++;
        for (const char *const *word = words; *word; word++) {
            if (strlen(*word) == length && strncasecmp(name, *word, length) == 0)
                return true;
        }
        name += length;
    }
    return false;
}

struct naming naming_of(const struct trace *trace, const char *function) {
    struct naming naming = {.is_block_helper = starts_with_any(function, block_helpers)};
    const char *bracket = strchr(function, '[');
    const char *space = bracket && bracket > function ? strchr(bracket, ' ') : NULL;
    const char *own_name = function;
    if (space) {
        naming.class_name = bracket + 1;
        naming.class_length = strcspn(naming.class_name, " (");
        naming.is_instance_method = bracket[-1] == '-';
        own_name = space + 1;
    }
    // "block in -[Dog copy]" has the class of the method around it, but not its family.
    if (space ? bracket != function + 1 : strchr(function, ' ') != NULL)
        return naming;

    if (space)
        naming.family = selector_family(own_name);
    else if (has_word(own_name, creating_words))
        naming.family = FAMILY_CREATE;
    naming.is_pool = is_known_as(trace, function, NAME_POOL_METHOD);
    naming.is_refcount_method =
        naming.is_pool || (space && starts_with_any(own_name, refcount_selectors));
    naming.is_dealloc = space && strcmp(own_name, "dealloc]") == 0;
    const char *colon = strchr(own_name, ':');
    if (naming.is_instance_method && colon && colon[1] == ']' && starts_with(own_name, "set"))
        naming.property = own_name + strlen("set");
    return naming;
}

bool naming_sets_ivar(const struct naming *naming, const char *ivar) {
    ivar += ivar[0] == '_';
    size_t length = strlen(ivar);
    return naming->property && strncasecmp(naming->property, ivar, length) == 0 &&
           naming->property[length] == ':';
}

char *selector_of_method(const char *name) {
    const char *space = name[0] && name[1] == '[' ? strchr(name, ' ') : NULL;
    return space ? xasprintf("%.*s", (int)strcspn(space + 1, "]"), space + 1) : NULL;
}
