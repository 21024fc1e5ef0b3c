#include "viewer/analysis/checks/finding_list.h"

#include "viewer/support/text.h"

#include <inttypes.h>
#include <string.h>

#define FNV_OFFSET_BASIS 0xcbf29ce484222325U
#define FNV_PRIME 0x100000001b3U

// FNV-1a, taking in each text's NUL. Baselines hold the result, so this must never change.
static uint64_t hash_text(uint64_t hash, const char *text) {
    const char *at = text ? text : "";
    do
        hash = (hash ^ (unsigned char)*at) * FNV_PRIME;
    while (*at++);
    return hash;
}

// It has no line number or address, so that it survives edits and rebuilds.
void finding_fingerprint(char fingerprint[FINGERPRINT_SIZE], enum finding_kind kind,
                         const char *class_name, const struct location *blame) {
    uint64_t hash = hash_text(hash_text(FNV_OFFSET_BASIS, finding_rule(kind)->name), class_name);
    if (blame) {
        hash = hash_text(hash, blame->is_named ? blame->function : blame->module);
        hash = hash_text(hash, blame->file ? path_basename(blame->file) : NULL);
    }
    snprintf(fingerprint, FINGERPRINT_SIZE, "%016" PRIx64, hash);
}

static bool is_same_text(const char *a, const char *b) {
    return a && b && strcmp(a, b) == 0;
}

static bool is_same_place(const struct location *a, const struct location *b) {
    return a->line == b->line && strcmp(a->function, b->function) == 0;
}

// An ivar's name has its class, as in "Dog.name". A static's is bare, and two files may each have a
// `cache`, so then the blamed files must agree too.
static bool has_same_holder(const struct finding *finding, const struct location *blame,
                            const struct finding *other) {
    const char *holder = finding->holder;
    if (!is_same_text(holder, other->holder))
        return false;
    return strchr(holder, '.') || !blame || !blame->file || !other->blame ||
           is_same_text(blame->file, other->blame->location.file);
}

// The top of finding_list.h lists these tests.
bool finding_is_same_bug(const struct finding *finding, const struct location *blame,
                         const struct finding *other) {
    // One dangling variable may be messaged in one run, and released in the next.
    if (finding->cause && finding->cause == other->cause && has_same_holder(finding, blame, other))
        return true;
    if (finding->kind != other->kind)
        return false;
    if (finding->cause == other->cause && finding->kind != FINDING_NOT_FREED && finding->holder &&
        other->holder)
        return has_same_holder(finding, blame, other);
    bool is_same_name = strcmp(finding->fingerprint, other->fingerprint) == 0;
    if (!blame || !other->blame)
        return is_same_name;
    const struct location *place = &other->blame->location;
    // One line may leak objects of several classes, as the members of a class cluster are.
    bool is_same_leak =
        finding->kind == FINDING_LEAK &&
        (place->line ? is_same_text(place->file, blame->file) : place->address == blame->address);
    return (is_same_name || is_same_leak) && is_same_place(blame, place);
}

bool finding_has_fingerprint(const struct finding *finding, const char *fingerprint) {
    for (const struct finding_alias *known = finding->aliases; known; known = known->next) {
        if (strcmp(known->fingerprint, fingerprint) == 0)
            return true;
    }
    return strcmp(finding->fingerprint, fingerprint) == 0;
}

// See findings_check_trace() for the order.
static bool comes_before(const struct finding *a, const struct finding *b) {
    enum finding_level ours = finding_rule(a->kind)->level;
    enum finding_level theirs = finding_rule(b->kind)->level;
    if (ours != theirs)
        return ours > theirs;
    return b->bytes_kept && (!a->bytes_kept || a->bytes_kept > b->bytes_kept);
}

void finding_add_occurrences(struct finding *finding, const struct finding *from) {
    finding->occurrences += from->occurrences;
    finding->objects_kept += from->objects_kept;
    finding->bytes_kept += from->bytes_kept;
}

void finding_list_move_up(finding_array *list, size_t place) {
    struct finding finding = list->items[place];
    for (; place && comes_before(&finding, &list->items[place - 1]); place--)
        list->items[place] = list->items[place - 1];
    list->items[place] = finding;
}

// Gives `finding` the fingerprints of `from` as aliases. A list has its newest alias first, so they
// are added in reverse to keep their order.
static void take_aliases(struct finding *finding, const struct finding *from, struct arena *arena) {
    ARRAY(struct finding_alias) aliases = {0};
    for (const struct finding_alias *alias = from->aliases; alias; alias = alias->next)
        ARRAY_PUSH(&aliases, *alias);
    struct finding_alias own = {from->kind, from->class_name, from->blame, "", NULL};
    memcpy(own.fingerprint, from->fingerprint, sizeof own.fingerprint);
    ARRAY_PUSH(&aliases, own);
    while (aliases.count) {
        struct finding_alias *alias = &aliases.items[--aliases.count];
        alias->next = finding->aliases;
        if (!finding_has_fingerprint(finding, alias->fingerprint))
            finding->aliases = arena_copy(arena, alias, sizeof *alias);
    }
    free(aliases.items);
}

// Adds a finding of another trace, whose texts are already in `arena`. Two findings of one trace
// stay apart, since its own check has joined all that it should.
static void merge_finding(finding_array *list, const struct finding *finding, struct arena *arena) {
    const struct location *blame = finding->blame ? &finding->blame->location : NULL;
    size_t place = 0;
    while (place < list->count &&
           (strcmp(list->items[place].trace_path, finding->trace_path) == 0 ||
            !finding_is_same_bug(finding, blame, &list->items[place])))
        place++;
    if (place == list->count) {
        ARRAY_PUSH(list, *finding);
    } else {
        finding_add_occurrences(&list->items[place], finding);
        take_aliases(&list->items[place], finding, arena);
    }
    finding_list_move_up(list, place);
}

static void merge_list(finding_array *list, finding_array *from, struct arena *arena) {
    if (!list->count) {
        finding_array empty = *list;
        *list = *from;
        *from = empty;
    }
    for (size_t i = 0; i < from->count; i++)
        merge_finding(list, &from->items[i], arena);
}

void findings_merge(struct findings *findings, struct findings *from) {
    arena_adopt(&findings->arena, &from->arena);
    merge_list(&findings->list, &from->list, &findings->arena);
    merge_list(&findings->library_leaks, &from->library_leaks, &findings->arena);
    for (size_t i = 0; i < from->notes.count; i++)
        ARRAY_PUSH(&findings->notes, from->notes.items[i]);
    for (size_t i = 0; i < from->crashes.count; i++)
        ARRAY_PUSH(&findings->crashes, from->crashes.items[i]);
    findings->unexplained += from->unexplained;
    findings->has_unchecked_expectation |= from->has_unchecked_expectation;
    findings_release(from);
}
