#include "viewer/symbols/code/families.h"

#include <ctype.h>
#include <string.h>

static const char *const family_names[] = {
    [FAMILY_NONE] = "none",
    [FAMILY_ALLOC] = "alloc",
    [FAMILY_NEW] = "new",
    [FAMILY_COPY] = "copy",
    [FAMILY_MUTABLE_COPY] = "mutableCopy",
    [FAMILY_INIT] = "init",
    [FAMILY_CREATE] = "create",
};

enum family selector_family(const char *selector) {
    selector += strspn(selector, "_");
    for (enum family family = FAMILY_ALLOC; family <= FAMILY_INIT; family++) {
        size_t length = strlen(family_names[family]);
        if (strncmp(selector, family_names[family], length) == 0 &&
            !islower((unsigned char)selector[length]))
            return family;
    }
    return FAMILY_NONE;
}

const char *family_name(enum family family) {
    return family_names[family];
}
