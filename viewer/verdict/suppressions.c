#include "viewer/verdict/suppressions.h"

#include "viewer/support/pattern.h"
#include "viewer/support/text.h"
#include "viewer/support/text_file.h"
#include "viewer/verdict/kinds.h"

#include <ctype.h>
#include <string.h>

static char *trim(char *text) {
    while (isspace((unsigned char)*text))
        text++;
    char *end = text + strlen(text);
    while (end > text && isspace((unsigned char)end[-1]))
        *--end = '\0';
    return text;
}

// A '#' inside a word is part of a name, such as a C++ lambda's.
static char *strip_comment(char *line) {
    for (char *at = line; (at = strchr(at, '#')); at++) {
        if (at == line || isspace((unsigned char)at[-1])) {
            *at = '\0';
            break;
        }
    }
    return trim(line);
}

static bool parse_kind(char *name, unsigned *kinds, struct error *error) {
    for (char *at = name; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    if (strcmp(name, "*") != 0)
        return kinds_named(name, NULL, kinds, error);
    *kinds = ALL_KINDS;
    return true;
}

static bool parse_line(struct suppressions *set, char *line, struct suppression *parsed,
                       struct error *error) {
    if (strlen(line) > SUPPRESSION_MAX_LENGTH)
        return error_set(error, "the line is longer than %d bytes", SUPPRESSION_MAX_LENGTH);
    char *colon = strchr(line, ':');
    if (!colon)
        return error_set(error, "expected KIND:PATTERN, such as leak:Cache, but found '%s'", line);
    *colon = '\0';
    char *kind = trim(line);
    const char *pattern = trim(colon + 1);
    if (!parse_kind(kind, &parsed->kinds, error))
        return false;
    if (!*pattern)
        return error_set(error, "the pattern is missing; '%s:*' matches every such finding", kind);

    size_t size = strlen(kind) + strlen(pattern) + sizeof(":");
    char *text = arena_alloc(&set->arena, size);
    snprintf(text, size, "%s:%s", kind, pattern);
    parsed->text = text;
    parsed->pattern = text + strlen(kind) + 1;
    return true;
}

bool suppressions_parse(struct suppressions *set, const char *path, char *text,
                        struct error *error) {
    for (size_t number = 1; text; number++) {
        char *line = strip_comment(strsep(&text, "\n"));
        if (!*line)
            continue;
        struct suppression parsed = {.path = path, .line = number};
        struct error cause;
        if (!parse_line(set, line, &parsed, &cause))
            return error_set(error, "%s:%zu: %s", path, number, cause.message);
        ARRAY_PUSH(&set->list, parsed);
    }
    return true;
}

bool suppressions_load(struct suppressions *set, const char *path, struct error *error) {
    char *text = text_file_read(path, error);
    bool loaded = text && suppressions_parse(set, path, text, error);
    free(text);
    return loaded;
}

void suppressions_release(struct suppressions *set) {
    free(set->list.items);
    arena_release(&set->arena);
    *set = (struct suppressions){0};
}

static bool matches_location(const char *pattern, const struct location *location) {
    return pattern_matches(pattern, location->function) ||
           pattern_matches(pattern, location->module) ||
           (location->file && (pattern_matches(pattern, location->file) ||
                               pattern_matches(pattern, path_basename(location->file))));
}

static bool matches_name(const struct suppression *line, const struct finding_alias *name) {
    char *subject = subject_of(name->class_name, name->blame);
    bool matches = pattern_matches(line->pattern, subject) ||
                   pattern_matches(line->pattern, name->class_name) ||
                   strcmp(line->pattern, name->fingerprint) == 0 ||
                   (name->blame && matches_location(line->pattern, &name->blame->location));
    free(subject);
    return matches && line->kinds & FINDING_BIT(name->kind);
}

static bool matches_finding(const struct suppression *line, const struct finding *finding) {
    struct finding_alias own = {finding->kind, finding->class_name, finding->blame, "",
                                finding->aliases};
    memcpy(own.fingerprint, finding->fingerprint, sizeof own.fingerprint);
    for (const struct finding_alias *name = &own; name; name = name->next) {
        if (matches_name(line, name))
            return true;
    }
    for (size_t i = 0; i < finding->backtrace.count && line->kinds & FINDING_BIT(finding->kind);
         i++)
        if (matches_location(line->pattern, &finding->backtrace.items[i]))
            return true;
    return false;
}

const struct suppression *suppressions_apply(struct suppressions *set,
                                             const struct finding *finding) {
    const struct suppression *first = NULL;
    for (size_t i = 0; i < set->list.count; i++) {
        struct suppression *line = &set->list.items[i];
        if (!matches_finding(line, finding))
            continue;
        line->is_used = true;
        if (!first)
            first = line;
    }
    return first;
}

// Whether a name still reads as itself from a file, and is safe to show.
static bool is_plain(const char *name) {
    static const char no_break_space[] = "\xc2\xa0"; // which reading a file turns into a space
    char *escaped = text_escape(name);
    bool plain = strcmp(escaped, name) == 0 && !strpbrk(name, "#*?") &&
                 !strstr(name, no_break_space) && strlen(name) < SUPPRESSION_MAX_LENGTH / 2;
    free(escaped);
    return plain;
}

char *suppression_for(const struct finding *finding) {
    const char *kind = finding_rule(finding->kind)->name;
    char *subject = finding_subject(finding);
    // A function without a name goes by its address, which the next build changes.
    bool is_stable = !finding->blame || finding->blame->location.is_named;
    char *line = is_stable && is_plain(subject) ? xasprintf("%s:^%s$", kind, subject)
                                                : xasprintf("%s:%s", kind, finding->fingerprint);
    free(subject);
    return line;
}
