#include "viewer/replay/verbs/table.h"

#include "viewer/support/text.h"

#include <string.h>

const struct verb_group *const verb_groups[] = {
    &watching_verbs, &breaking_verbs, &point_verbs, &moving_verbs,  &stack_verbs,
    &source_verbs,   &object_verbs,   &info_verbs,  &general_verbs, NULL,
};

// How far typed words agree with a spelling.
struct fit {
    const struct verb *verb;
    const char *spelling;
    const char *rest; // of the spelling
    size_t words;
    size_t whole_words; // among them, those that were not cut short
};

static struct fit fit_spelling(const struct verb *verb, const char *spelling, char **words,
                               size_t most_words) {
    struct fit fit = {verb, spelling, spelling, 0, 0};
    for (; *fit.rest && fit.words < most_words && words[fit.words]; fit.words++) {
        size_t length = strcspn(fit.rest, " ");
        size_t typed = strlen(words[fit.words]);
        if (!typed || typed > length || memcmp(words[fit.words], fit.rest, typed) != 0)
            break;
        fit.whole_words += typed == length;
        fit.rest += length + (fit.rest[length] == ' ');
    }
    return fit;
}

typedef ARRAY(struct fit) fit_list;

static fit_list fit_all(char **words, size_t most_words) {
    fit_list fits = {0};
    for (const struct verb_group *const *group = verb_groups; *group; group++) {
        for (const struct verb *verb = (*group)->verbs; verb->run; verb++) {
            for (size_t i = 0; i < MOST_SPELLINGS && verb->spellings[i]; i++)
                ARRAY_PUSH(&fits, fit_spelling(verb, verb->spellings[i], words, most_words));
        }
    }
    return fits;
}

static void visit_words_at(char **words, size_t depth, name_visitor *visit, void *context) {
    fit_list fits = fit_all(words, depth);
    for (size_t i = 0; i < fits.count; i++) {
        const char *rest = fits.items[i].rest;
        if (fits.items[i].words != depth || !*rest)
            continue;
        char *word = xstrndup(rest, strcspn(rest, " "));
        visit(context, word);
        free(word);
    }
    free(fits.items);
}

void verbs_visit_next_words(char **words, name_visitor *visit, void *context) {
    size_t count = 0;
    while (words[count])
        count++;
    visit_words_at(words, count, visit, context);
}

// Words to choose from, each once.
struct choices {
    ARRAY(const char *) words;
    struct arena arena;
};

static void add_choice(void *context, const char *word) {
    struct choices *choices = context;
    for (size_t i = 0; i < choices->words.count; i++) {
        if (strcmp(choices->words.items[i], word) == 0)
            return;
    }
    const char *copy = arena_copy(&choices->arena, word, strlen(word));
    ARRAY_PUSH(&choices->words, copy);
}

static void release_choices(struct choices *choices) {
    free(choices->words.items);
    arena_release(&choices->arena);
}

static void print_choices(FILE *out, const struct choices *choices) {
    for (size_t i = 0; i < choices->words.count; i++) {
        const char *separator = i + 1 < choices->words.count ? ", " : " or ";
        fprintf(out, "%s%s", i ? separator : "", choices->words.items[i]);
    }
}

static void print_words(FILE *out, char **words, size_t count) {
    for (size_t i = 0; i < count; i++)
        fprintf(out, "%s%s", i ? " " : "", words[i]);
}

static bool fail_with(struct text_builder *message, struct error *error) {
    char *text = text_builder_close(message);
    error_set(error, "%s", text);
    free(text);
    return false;
}

// The first `depth` words begin some spelling, and the next is wrong or missing.
static bool refuse_unknown(char **words, size_t depth, struct error *error) {
    struct choices choices = {0};
    visit_words_at(words, depth, add_choice, &choices);
    struct suggestion suggestion = {.typed = words[depth] ? words[depth] : ""};
    for (size_t i = 0; i < choices.words.count; i++)
        suggestion_offer(&suggestion, choices.words.items[i]);

    struct text_builder message;
    FILE *out = text_builder_open(&message);
    fputs(words[depth] ? "unknown command '" : "incomplete command '", out);
    print_words(out, words, depth + (words[depth] != NULL));
    if (suggestion.best) {
        fputs("'; did you mean '", out);
        print_words(out, words, depth);
        fprintf(out, "%s%s'?", depth ? " " : "", suggestion.best);
    } else if (depth) {
        fprintf(out, "'; after '%s' comes ", words[depth - 1]);
        print_choices(out, &choices);
    } else {
        fputs("'; 'help' lists the commands", out);
    }
    release_choices(&choices);
    return fail_with(&message, error);
}

static int compare_fits(const struct fit *a, const struct fit *b) {
    if (a->words != b->words)
        return a->words > b->words ? 1 : -1;
    return (a->whole_words > b->whole_words) - (a->whole_words < b->whole_words);
}

static bool is_unambiguous(const fit_list *fits, const struct fit *best, char **words,
                           struct error *error) {
    struct choices choices = {0};
    for (size_t i = 0; i < fits->count; i++) {
        if (!*fits->items[i].rest && compare_fits(&fits->items[i], best) == 0)
            add_choice(&choices, verb_name(fits->items[i].verb));
    }
    bool is_single = choices.words.count == 1;
    if (!is_single) {
        struct text_builder message;
        FILE *out = text_builder_open(&message);
        fputs("ambiguous command '", out);
        print_words(out, words, best->words);
        fputs("'; did you mean ", out);
        print_choices(out, &choices);
        fputc('?', out);
        fail_with(&message, error);
    }
    release_choices(&choices);
    return is_single;
}

// The longest whole spelling wins, unless the words spell out the start of another: "watchpoint set
// varaible" is a mistake, and not a watch on "set".
bool verb_find(char **words, struct verb_match *match, struct error *error) {
    fit_list fits = fit_all(words, SIZE_MAX);
    struct fit best = {0};
    struct fit partial = {0};
    for (size_t i = 0; i < fits.count; i++) {
        struct fit *leader = *fits.items[i].rest ? &partial : &best;
        if (compare_fits(&fits.items[i], leader) > 0)
            *leader = fits.items[i];
    }
    bool is_cut_off = partial.words > best.words && partial.whole_words > best.whole_words;
    bool is_found = best.verb && !is_cut_off ? is_unambiguous(&fits, &best, words, error)
                                             : refuse_unknown(words, partial.words, error);
    *match = (struct verb_match){best.verb, best.spelling, best.words};
    free(fits.items);
    return is_found;
}
