#include "preload/stacks/method_names.h"

#include "preload/os/memory.h"
#include "preload/os/word_map.h"

#include <string.h>

static struct arena name_arena;
static struct word_map names;

void method_name_add(const void *function, const struct method_name *name) {
    // A linker that folds identical code gives one function several names, and any might be wrong.
    static const struct method_name ambiguous = {.selector = ""};
    const struct method_name *known = (const void *)word_map_get(&names, (uintptr_t)function, 0);
    if (known && known->selector == name->selector && known->class_name == name->class_name)
        return;
    struct method_name *copy = arena_allocate(&name_arena, sizeof *copy);
    if (!function || !copy)
        return;
    *copy = known ? ambiguous : *name;
    word_map_put(&names, (uintptr_t)function, 0, (uintptr_t)copy);
}

const char *method_name_of(uintptr_t function) {
    static struct buffer text;
    const struct method_name *name = function ? (void *)word_map_get(&names, function, 0) : NULL;
    if (!name || !name->class_name)
        return name ? name->selector : "";

    // Without printf, which needs more stack than a signal handler may have.
    const char *parts[] = {
        name->is_class_method ? "+[" : "-[", name->class_name,
        name->category ? "(" : "",           name->category ? name->category : "",
        name->category ? ") " : " ",         name->selector};
    buffer_clear(&text);
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        buffer_append(&text, parts[i], strlen(parts[i]));
    buffer_append(&text, "]", sizeof "]");
    return text.failed ? "" : (const char *)text.data;
}

void method_names_forget(uintptr_t start, uintptr_t end) {
    word_map_forget(&names, start, end);
}
