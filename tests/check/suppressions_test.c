#include "viewer/support/pattern.h"
#include "viewer/support/text_file.h"
#include "viewer/verdict/suppressions.h"

#include <fnmatch.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include <cmocka.h>

#define BYTES(literal) literal, sizeof(literal) - 1

static void patterns_match_anywhere_unless_anchored(void **state) {
    (void)state;
    assert_true(pattern_matches("Dog", "-[HotDog eat]"));
    assert_true(pattern_matches("-[Dog *]", "-[Dog dealloc]"));
    assert_false(pattern_matches("[Dog]", "D"));
    assert_false(pattern_matches("^Dog", "HotDog"));
    assert_false(pattern_matches("Dog$", "Dogma"));
    assert_true(pattern_matches("^caf?$", "caf\u00e9"));
    assert_false(pattern_matches("*", NULL));
}

static void fill_randomly(char *text, size_t size, const char *alphabet, unsigned *seed) {
    size_t length = (size_t)rand_r(seed) % size;
    for (size_t i = 0; i < length; i++)
        text[i] = alphabet[(size_t)rand_r(seed) % strlen(alphabet)];
    text[length] = '\0';
}

static void patterns_agree_with_fnmatch(void **state) {
    (void)state;
    unsigned seed = 1;
    for (int i = 0; i < 40000; i++) {
        char body[7], text[9], ours[16], theirs[16];
        fill_randomly(body, sizeof(body), "ab*?", &seed);
        fill_randomly(text, sizeof(text), "ab", &seed);
        snprintf(ours, sizeof(ours), "%s%s%s", i & 1 ? "^" : "", body, i & 2 ? "$" : "");
        snprintf(theirs, sizeof(theirs), "%s%s%s", i & 1 ? "" : "*", body, i & 2 ? "" : "*");
        if (pattern_matches(ours, text) != (fnmatch(theirs, text, 0) == 0))
            fail_msg("'%s' on '%s'", ours, text);
    }
}

static void assert_decodes(const char *bytes, size_t size) {
    struct error error;
    char *text = text_file_decode("file", bytes, size, &error);
    assert_non_null(text);
    assert_string_equal(text, "a \u00e9\nb");
    free(text);
}

static void text_reads_the_same_however_it_was_saved(void **state) {
    (void)state;
    assert_decodes(BYTES("a \u00e9\nb"));
    assert_decodes(BYTES("\uFEFFa\u00a0\u00e9\r\n\uFEFFb"));
    assert_decodes(BYTES("a \u00e9\rb"));
    assert_decodes(BYTES("\377\376a\0 \0\351\0\r\0\n\0b\0"));
    assert_decodes(BYTES("\376\377\0a\0 \0\351\0\n\0b"));
    assert_decodes(BYTES("a\0 \0\351\0\n\0b\0"));
}

static void other_bytes_are_refused_with_their_line(void **state) {
    (void)state;
    struct error error;
    assert_null(text_file_decode("file", BYTES("ok\r\nab\0cd"), &error));
    assert_non_null(strstr(error.message, "file:2: "));
    assert_null(text_file_decode("file", BYTES("\377\376a\0b"), &error));
    assert_non_null(strstr(error.message, "UTF-16"));
}

static bool parse(struct suppressions *set, const char *content, struct error *error) {
    char *text = xstrdup(content);
    bool parsed = suppressions_parse(set, "supp", text, error);
    free(text);
    return parsed;
}

static void comments_and_spaces_are_ignored(void **state) {
    (void)state;
    struct suppressions set = {0};
    struct error error;
    assert_true(parse(&set, "# why\n\n  Leak :\t-[A b:c:]  # why\n*:{lambda()#1}", &error));
    assert_int_equal(set.list.count, 2);
    assert_string_equal(set.list.items[0].text, "leak:-[A b:c:]");
    assert_int_equal(set.list.items[0].line, 3);
    assert_string_equal(set.list.items[1].pattern, "{lambda()#1}");
    suppressions_release(&set);
}

static void bad_lines_are_refused_with_their_number(void **state) {
    (void)state;
    char *too_long = xasprintf("\nleak:%0*d", SUPPRESSION_MAX_LENGTH, 0);
    const char *const files[] = {"\nno colon", "\nleak:", "\n:Dog", "\nrace:Dog", too_long};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct suppressions set = {0};
        struct error error;
        assert_false(parse(&set, files[i], &error));
        assert_memory_equal(error.message, "supp:2: ", 8);
        suppressions_release(&set);
    }
    free(too_long);
}

static void a_generated_line_matches_whatever_the_names(void **state) {
    (void)state;
    const char *const names[] = {"-[A b]", "a #b", "a\nleak:*", "operator*", "\xff", "a$", ""};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct finding_place place = {.location = {.function = names[i], .is_named = true}};
        struct finding finding = {.class_name = names[i], .fingerprint = "0123", .blame = &place};
        struct finding other = {.class_name = "Other", .fingerprint = "4567", .blame = &place};
        struct suppressions set = {0};
        struct error error;
        char *line = suppression_for(&finding);
        assert_true(parse(&set, line, &error));
        assert_non_null(suppressions_apply(&set, &finding));
        assert_null(suppressions_apply(&set, &other));
        free(line);
        suppressions_release(&set);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(patterns_match_anywhere_unless_anchored),
        cmocka_unit_test(patterns_agree_with_fnmatch),
        cmocka_unit_test(text_reads_the_same_however_it_was_saved),
        cmocka_unit_test(other_bytes_are_refused_with_their_line),
        cmocka_unit_test(comments_and_spaces_are_ignored),
        cmocka_unit_test(bad_lines_are_refused_with_their_number),
        cmocka_unit_test(a_generated_line_matches_whatever_the_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
