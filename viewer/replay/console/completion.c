#include "viewer/replay/console/completion.h"

#include "viewer/replay/engine/catalog.h"
#include "viewer/replay/verbs/table.h"
#include "viewer/replay/words.h"
#include "viewer/support/text.h"

#include <string.h>

// What goes into the line is echoed as it is, so a name must be safe on a terminal.
static void offer(void *context, const char *name) {
    struct completions *completions = context;
    if (!starts_with(name, completions->stem))
        return;
    char *escaped = text_escape(name);
    if (strcmp(escaped, name) == 0)
        ARRAY_PUSH(&completions->names, escaped);
    else
        free(escaped);
}

static void offer_with_dot(void *context, const char *name) {
    char *dotted = xasprintf("%s.", name);
    offer(context, dotted);
    free(dotted);
}

// Returns 0 unless the owner is a class or a live object.
static uint32_t class_of_owner(const struct session *session, const char *owner) {
    uint64_t id;
    if (owner[0] != '@' || !parse_number(owner + 1, &id))
        return class_named(session->trace, owner);
    const struct object *object = model_object_by_id(session->player.model, id);
    return object ? object->class_id : 0;
}

// After "Screen." or "dog->", the stem is what follows.
static void offer_variables(struct completions *completions, const struct session *session) {
    const char *member;
    char *owner = xstrndup(completions->stem, split_member(completions->stem, &member));
    memmove(completions->stem, member, strlen(member) + 1);
    uint32_t class_id = class_of_owner(session, owner);
    if (class_id) {
        catalog_visit_ivars(session->trace, class_id, offer, completions);
    } else if (*owner) {
        catalog_visit(session->symbols, NAMES_OF_IVARS, offer, completions);
    } else {
        catalog_visit(session->symbols, NAMES_OF_IVARS | NAMES_OF_GLOBALS, offer, completions);
        catalog_visit(session->symbols, NAMES_OF_CLASSES, offer_with_dot, completions);
    }
    free(owner);
}

static void offer_operands(struct completions *completions, const struct session *session,
                           char **before) {
    struct verb_match match;
    struct error error;
    if (!before[0] || !verb_find(before, &match, &error))
        return;
    switch (match.verb->completion) {
    case COMPLETES_VERBS:
        verbs_visit_next_words(before + match.word_count, offer, completions);
        break;
    case COMPLETES_VARIABLES:
        offer_variables(completions, session);
        break;
    case COMPLETES_CLASSES:
        catalog_visit(session->symbols, NAMES_OF_CLASSES, offer, completions);
        break;
    case COMPLETES_PLACES:
        catalog_visit(session->symbols,
                      NAMES_OF_KINDS | NAMES_OF_CLASSES | NAMES_OF_FUNCTIONS | NAMES_OF_FILES,
                      offer, completions);
        break;
    case COMPLETES_NOTHING:
        break;
    }
}

static int compare_names(const void *left, const void *right) {
    return strcmp(*(char *const *)left, *(char *const *)right);
}

static void sort_and_merge(struct completions *completions) {
    char **names = completions->names.items;
    if (!completions->names.count)
        return;
    qsort(names, completions->names.count, sizeof *names, compare_names);
    size_t kept = 1;
    for (size_t i = 1; i < completions->names.count; i++) {
        if (strcmp(names[i], names[kept - 1]) == 0)
            free(names[i]);
        else
            names[kept++] = names[i];
    }
    completions->names.count = kept;
}

struct completions completions_find(struct session *session, const char *line) {
    struct words words;
    struct error error;
    words_split(&words, line, &error);
    struct completions completions = {
        .stem = xstrdup(words.is_open ? words.items[words.count - 1] : "")};
    if (words.is_open)
        words.items[--words.count] = NULL;
    offer_operands(&completions, session, words.items);
    if (!completions.names.count)
        verbs_visit_next_words(words.items, offer, &completions);
    sort_and_merge(&completions);
    words_release(&words);
    return completions;
}

void completions_release(struct completions *completions) {
    for (size_t i = 0; i < completions->names.count; i++)
        free(completions->names.items[i]);
    free(completions->names.items);
    free(completions->stem);
}

char *completions_addition(const struct completions *completions) {
    size_t typed = strlen(completions->stem);
    const char *first = completions->names.items[0];
    const char *last = completions->names.items[completions->names.count - 1];
    size_t shared = typed;
    while (first[shared] && first[shared] == last[shared])
        shared++;
    while (shared > typed && utf8_is_continuation(first[shared]))
        shared--; // to the start of a UTF-8 character
    bool ends_word = first == last && shared && first[shared - 1] != '.';
    return xasprintf("%.*s%s", (int)(shared - typed), first + typed, ends_word ? " " : "");
}
