#include "viewer/replay/verbs/operands.h"

#include "viewer/analysis/lives/selection.h"
#include "viewer/replay/engine/catalog.h"
#include "viewer/replay/words.h"
#include "viewer/support/text.h"

#include <inttypes.h>
#include <string.h>

// Longer ones first, so that "<" does not take the start of "<=".
static const struct {
    const char *spelling;
    unsigned comparisons;
} operators[] = {
    {"==", IS_EQUAL},
    {"!=", IS_LESS | IS_GREATER},
    {"<=", IS_LESS | IS_EQUAL},
    {">=", IS_GREATER | IS_EQUAL},
    {"<", IS_LESS},
    {">", IS_GREATER},
};

bool expect_end(struct session *session, char **words) {
    return !*words || error_set(&session->error, "unexpected argument '%s'", *words);
}

bool parse_repeat_count(struct session *session, char **words, uint64_t *count) {
    *count = 1;
    if (!*words)
        return true;
    if (!parse_number(*words, count) || !*count)
        return error_set(&session->error, "'%s' is not a number of times, such as 3", *words);
    return expect_end(session, words + 1);
}

bool parse_thread(struct session *session, const char *word, uint32_t *thread) {
    uint32_t count = trace_counts(session->trace)->threads;
    uint64_t number;
    if (!word || !parse_number(word, &number) || !number || number > count)
        return error_set(&session->error,
                         "a thread's number must be from 1 to %" PRIu32 "; see 'info threads'",
                         count);
    *thread = (uint32_t)number;
    return true;
}

bool parse_object_id(const char *word, uint64_t *id) {
    return word[0] == '@' && parse_number(word + 1, id);
}

static size_t occurrences(const char *text, char character) {
    size_t count = 0;
    for (; *text; text++)
        count += *text == character;
    return count;
}

// A cast may have spaces in it and after it.
static bool is_unfinished(const char *text) {
    return occurrences(text, '(') > occurrences(text, ')') ||
           (text[strspn(text, "*&")] == '(' && strchr(text, ')')[1] == '\0');
}

const char *take_expression(struct session *session, char ***words) {
    if (!**words)
        return NULL;
    const char *text = *(*words)++;
    while (**words && is_unfinished(text))
        text = say(&session->formatter, "%s%s", text, *(*words)++);
    for (;;) {
        text += strspn(text, "*&");
        const char *closing = text[0] == '(' ? strchr(text, ')') : NULL;
        if (!closing || !closing[1] || strchr(".-", closing[1]))
            return text;
        text = closing + 1;
    }
}

static bool parse_comparison(const char *text, struct filter *filter) {
    if (!starts_with(text, "count"))
        return false;
    text += strlen("count");
    text += strspn(text, " ");
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        if (starts_with(text, operators[i].spelling)) {
            filter->comparisons = operators[i].comparisons;
            text += strlen(operators[i].spelling);
            return parse_number(text + strspn(text, " "), &filter->count);
        }
    }
    return false;
}

static bool take_comparison(struct session *session, char ***words, struct filter *filter) {
    const char *text = "";
    while (**words) {
        text = say(&session->formatter, "%s%s", text, *(*words)++);
        if (parse_comparison(text, filter))
            return true;
    }
    return error_set(&session->error, "a condition must compare the count, as in 'if count == 0'");
}

bool take_condition(struct session *session, char ***words, struct filter *filter, bool *is_taken) {
    const char *keyword = **words;
    bool is_thread = word_is(keyword, "thread -t -x --thread-index");
    *is_taken = is_thread || word_is(keyword, "if -c --condition");
    if (!*is_taken)
        return true;
    ++*words;
    if (!is_thread)
        return take_comparison(session, words, filter);
    return parse_thread(session, **words, &filter->thread) && ++*words;
}

const char *say_conditions(struct session *session, const struct filter *filter) {
    const char *text =
        filter->thread ? say(&session->formatter, " on thread %" PRIu32, filter->thread) : "";
    for (size_t i = 0; i < COUNT_OF(operators); i++) {
        if (operators[i].comparisons == filter->comparisons)
            return say(&session->formatter, "%s if count %s %" PRIu64, text, operators[i].spelling,
                       filter->count);
    }
    return text;
}

const bool *match_classes(struct session *session, const char *globs) {
    struct selection selection = {.trace = session->trace};
    size_t size = ((size_t)trace_counts(session->trace)->classes + 1) * sizeof(bool);
    const bool *classes = selection_add_classes(&selection, globs)
                              ? arena_copy(&session->arena, selection.classes, size)
                              : NULL;
    selection_release(&selection);
    return classes;
}

bool refuse_class(struct session *session, const char *globs) {
    struct suggestion suggestion = {.typed = globs};
    catalog_suggest(session->symbols, NAMES_OF_CLASSES, &suggestion);
    return error_set(&session->error, "no class of the trace matches '%s'%s", globs,
                     suggestion_hint(&suggestion));
}
