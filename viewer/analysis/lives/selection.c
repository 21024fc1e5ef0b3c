#include "viewer/analysis/lives/selection.h"

#include "viewer/support/text.h"

#include <fnmatch.h>
#include <string.h>

bool selection_add_name(struct selection *selection, const char *name, struct error *error) {
    uint64_t number;
    if (!parse_number(name + (name[0] == '@'), &number))
        return error_set(error,
                         "'%s' is not an object: give an id such as @42, an address, or "
                         "--class GLOB",
                         name);
    if (strncmp(name, "0x", 2) == 0)
        ARRAY_PUSH(&selection->addresses, number);
    else
        ARRAY_PUSH(&selection->ids, number);
    return true;
}

bool selection_add_classes(struct selection *selection, const char *globs) {
    size_t last = trace_counts(selection->trace)->classes;
    if (!selection->classes)
        selection->classes = xcalloc(last + 1, sizeof *selection->classes);
    bool is_matched = false;
    char *copy = xstrdup(globs);
    char *rest = NULL;
    for (char *glob = strtok_r(copy, ", ", &rest); glob; glob = strtok_r(NULL, ", ", &rest)) {
        for (size_t id = 0; id <= last; id++) {
            if (fnmatch(glob, trace_class(selection->trace, id)->name, 0) == 0)
                selection->classes[id] = is_matched = true;
        }
    }
    free(copy);
    return is_matched;
}

void selection_release(struct selection *selection) {
    free(selection->ids.items);
    free(selection->addresses.items);
    free(selection->classes);
}

static bool contains(const uint64_t *numbers, size_t count, uint64_t number) {
    for (size_t i = 0; i < count; i++) {
        if (numbers[i] == number)
            return true;
    }
    return false;
}

bool selection_has(const struct selection *selection, const struct object *object) {
    if (selection->classes && !selection->classes[object->class_id])
        return false;
    if (!selection->ids.count && !selection->addresses.count)
        return true;
    return contains(selection->ids.items, selection->ids.count, object->id) ||
           contains(selection->addresses.items, selection->addresses.count, object->key.address);
}
