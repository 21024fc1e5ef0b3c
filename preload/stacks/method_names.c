#include "preload/stacks/method_names.h"

#include "preload/os/memory.h"
#include "preload/os/word_map.h"
#include "preload/support/lock_order.h"

#include <string.h>

// A library has tens of thousands of methods, and few of them are ever on a stack. So adding one is
// made cheap: it goes on a list for the page that its code begins in.
struct entry {
    uintptr_t function;
    const char *selector;
    const struct method_name *prefix; // for all but the selector; a class's methods share one
    const struct entry *next;
};

static struct arena name_arena;
static struct word_map pages; // from a page of code to the head of its list
// What the last method used, since the next is mostly of the same class and page.
static struct {
    uintptr_t page;
    const struct entry **list;
    const struct method_name *prefix;
} latest;

static const struct entry **list_for(uintptr_t page) {
    const struct entry **list = (void *)word_map_get(&pages, page, 0);
    if (list)
        return list;
    list = (void *)arena_allocate(&name_arena, sizeof(void *));
    return list && word_map_put(&pages, page, 0, (uintptr_t)list) ? list : NULL;
}

static const struct method_name *prefix_for(const struct method_name *name) {
    const struct method_name *last = latest.prefix;
    if (last && last->class_name == name->class_name && last->category == name->category &&
        last->is_class_method == name->is_class_method)
        return last;
    struct method_name *prefix = arena_allocate(&name_arena, sizeof *prefix);
    if (prefix)
        *prefix = *name;
    return prefix;
}

void method_name_add(const void *function, const struct method_name *name) {
    ASSERT_LOCKED(LOCK_RECORDER);
    uintptr_t page = page_of((uintptr_t)function);
    if (!page)
        return;
    if (page != latest.page)
        latest.list = list_for(page);
    latest.page = page;
    latest.prefix = prefix_for(name);
    struct entry *entry = arena_allocate(&name_arena, sizeof *entry);
    if (!entry || !latest.list || !latest.prefix)
        return;
    *entry = (struct entry){(uintptr_t)function, name->selector, latest.prefix, *latest.list};
    *latest.list = entry;
}

// A linker that folds identical code gives one function several names, and any might be wrong.
static const struct entry *only_entry_for(uintptr_t function) {
    const struct entry **list =
        page_of(function) ? (void *)word_map_get(&pages, page_of(function), 0) : NULL;
    const struct entry *found = NULL;
    for (const struct entry *entry = list ? *list : NULL; entry; entry = entry->next) {
        if (entry->function != function)
            continue;
        if (found && (found->selector != entry->selector ||
                      found->prefix->class_name != entry->prefix->class_name))
            return NULL;
        found = entry;
    }
    return found;
}

const char *method_name_of(uintptr_t function) {
    ASSERT_LOCKED(LOCK_RECORDER);
    static struct buffer text;
    const struct entry *entry = only_entry_for(function);
    const struct method_name *name = entry ? entry->prefix : NULL;
    if (!name || !name->class_name)
        return name ? entry->selector : "";

    // Without printf, which needs more stack than a signal handler may have.
    const char *parts[] = {
        name->is_class_method ? "+[" : "-[", name->class_name,
        name->category ? "(" : "",           name->category ? name->category : "",
        name->category ? ") " : " ",         entry->selector};
    buffer_clear(&text);
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        buffer_append(&text, parts[i], strlen(parts[i]));
    buffer_append(&text, "]", sizeof "]");
    return text.failed ? "" : (const char *)text.data;
}

void method_names_forget(uintptr_t start, uintptr_t end) {
    ASSERT_LOCKED(LOCK_RECORDER);
    word_map_forget(&pages, page_of(start), end);
    latest.page = 0;
}
