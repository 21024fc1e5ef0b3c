#include "viewer/report/render/data.h"

#include "viewer/support/memory.h"
#include "viewer/support/text.h"

#include <string.h>

enum { MAX_TEXT_SIZE = 500, DUMP_FLAGS = JSON_COMPACT | JSON_ENCODE_ANY };

// Only '<' can end a script element or change how it is parsed, and JSON has it only in strings.
static const char escaped_bracket[] = "\\u003c";

static int measure_piece(const char *piece, size_t size, void *total) {
    for (size_t i = 0; i < size; i++)
        *(size_t *)total += piece[i] == '<' ? strlen(escaped_bracket) : 1;
    return 0;
}

static int write_piece(const char *piece, size_t size, void *out) {
    for (size_t i = 0; i < size; i++) {
        if (piece[i] == '<')
            fputs(escaped_bracket, out);
        else
            putc_unlocked(piece[i], (FILE *)out);
    }
    return 0;
}

static void dump(const json_t *value, json_dump_callback_t take, void *context) {
    if (!value || json_dump_callback(value, take, context, DUMP_FLAGS) != 0)
        die_out_of_memory();
}

json_t *budget_admit(struct budget *budget, json_t *value) {
    size_t size = strlen(",");
    dump(value, measure_piece, &size);
    if (size > budget->left) {
        budget->refused++;
        json_decref(value);
        return NULL;
    }
    budget->left -= size;
    return value;
}

bool budget_append(struct budget *budget, json_t *array, json_t *value) {
    return budget_admit(budget, value) && json_array_append_new(array, value) == 0;
}

json_t *data_text(const char *text) {
    if (!text)
        return json_null();
    char *escaped = text_escape(text);
    size_t size = strnlen(escaped, MAX_TEXT_SIZE);
    while (utf8_is_continuation(escaped[size]))
        size--;
    json_t *value = json_sprintf("%.*s%s", (int)size, escaped, escaped[size] ? "\u2026" : "");
    free(escaped);
    return value;
}

void data_set_flag(json_t *data, const char *key, bool is_set) {
    if (is_set)
        json_object_set_new(data, key, json_true());
}

void data_write(FILE *out, json_t *value) {
    dump(value, write_piece, out);
    json_decref(value);
}
