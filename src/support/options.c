#include "support/options.h"

#include "support/diagnostics.h"

#include <stdlib.h>
#include <string.h>

struct options options;

static const struct {
    const char *name;
    bool *value;
    const char *help;
} known_options[] = {
    {"OBJC_PRINT_CXX_CTORS", &options.print_cxx_ctors,
     "print a line whenever a .cxx_construct or .cxx_destruct runs"},
    {"OBJC_DEBUG_MISSING_POOLS", &options.debug_missing_pools,
     "name each object that is autoreleased outside every pool, and never release it"},
    {"OBJC_DISABLE_NONPOINTER_ISA", &options.disable_nonpointer_isa,
     "keep only the class in an isa, and every count in the side tables"},
    {"NSZombieEnabled", &options.zombies, "never free an object, and abort if a dead one is used"},
};

// Takes YES, true and 1, in either case.
static bool is_on(const char *name) {
    const char *value = secure_getenv(name);
    return value && *value && strchr("YyTt1", *value);
}

void options_read(void) {
    bool help = is_on("OBJC_HELP");
    for (size_t i = 0; i < LENGTH_OF(known_options); i++) {
        *known_options[i].value = is_on(known_options[i].name);
        if (help)
            inform("%s=YES: %s", known_options[i].name, known_options[i].help);
    }
}
