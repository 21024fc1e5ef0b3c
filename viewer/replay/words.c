#include "viewer/replay/words.h"

#include "viewer/support/memory.h"

#include <ctype.h>
#include <string.h>

static bool is_space(char character) {
    return isspace((unsigned char)character);
}

static bool starts_comment(const char *text, size_t words_before) {
    return text[0] == '#' && (!words_before || !text[1] || is_space(text[1]));
}

// Copies one word. Returns the character that it lacks to be complete, or 0.
static char copy_word(const char **from, char **to) {
    char quote = 0;
    size_t brackets = 0;
    for (; **from && (quote || brackets || !is_space(**from)); ++*from) {
        char character = **from;
        if (quote ? character == quote : character == '"' || character == '\'') {
            quote = (char)(quote ? 0 : character);
            continue;
        }
        brackets += !quote && character == '[';
        brackets -= !quote && character == ']' && brackets;
        *(*to)++ = character;
    }
    *(*to)++ = '\0';
    return (char)(quote || !brackets ? quote : ']');
}

bool words_split(struct words *words, const char *line, struct error *error) {
    size_t length = strlen(line);
    // At most every other character starts a word, and NULL follows the last.
    *words = (struct words){.items = xcalloc(length / 2 + 2, sizeof(char *)),
                            .storage = xmalloc(length + 1)};
    char *to = words->storage;
    char missing = 0;
    for (const char *from = line; *from && !starts_comment(from, words->count);) {
        if (is_space(*from)) {
            from++;
            continue;
        }
        words->items[words->count++] = to;
        missing = copy_word(&from, &to);
        words->is_open = !*from;
    }
    return !missing || error_set(error, "a closing %c is missing", missing);
}

void words_release(struct words *words) {
    free(words->items);
    free(words->storage);
}

bool word_is(const char *word, const char *choices) {
    while (word && *choices) {
        size_t length = strcspn(choices, " ");
        if (strlen(word) == length && memcmp(word, choices, length) == 0)
            return true;
        choices += length + (choices[length] == ' ');
    }
    return false;
}
