#include "viewer/trace/known_names.h"

#include "viewer/trace/internal.h"

#include <fnmatch.h>

static const struct foundation_name *find_in(const struct foundation_name *names, const char *name,
                                             enum name_role role) {
    for (; name && names->glob; names++) {
        if (names->role == role && fnmatch(names->glob, name, 0) == 0)
            return names;
    }
    return NULL;
}

const struct foundation_name *known_name(const struct trace *trace, const char *name,
                                         enum name_role role) {
    if (trace && trace->tables.names)
        return find_in(trace->tables.names, name, role);
    const struct foundation_name *found = find_in(gnustep_base_names, name, role);
    return found ? found : find_in(objfw_names, name, role);
}
