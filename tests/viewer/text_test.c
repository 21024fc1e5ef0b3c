// Text that must stay text, and names that must read well.
#include "viewer/support/json.h"
#include "viewer/support/suggest.h"
#include "viewer/support/text.h"
#include "viewer/symbols/elf/demangle.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

static void check_and_free(char *actual, const char *expected) {
    assert_string_equal(actual ? actual : "(none)", expected);
    free(actual);
}

static void controls_are_escaped(void **state) {
    (void)state;
    check_and_free(text_escape("Caf\xc3\xa9 \xf0\x9f\x90\x95"), "Caf\xc3\xa9 \xf0\x9f\x90\x95");
    check_and_free(text_escape("a\033[2J\n\x7f"), "a\\x1b[2J\\x0a\\x7f");
    check_and_free(text_escape("\xc2\x9b"), "\\xc2\\x9b");
    check_and_free(text_escape("\xc0\xaf \xed\xa0\x80 \xe2\x80"),
                   "\\xc0\\xaf \\xed\\xa0\\x80 \\xe2\\x80");
}

static void words_are_quoted_for_a_shell(void **state) {
    (void)state;
    check_and_free(shell_quote("app.1.arctrace"), "app.1.arctrace");
    check_and_free(shell_quote(""), "''");
    check_and_free(shell_quote("it's $(x)"), "'it'\\''s $(x)'");
    check_and_free(shell_quote("a\nb"), "'a'$'\\x0a''b'");
}

static void json_stream_is_valid_whatever_the_text(void **state) {
    (void)state;
    struct text_builder builder;
    struct json_stream stream = {.out = text_builder_open(&builder)};
    json_stream_open_object(&stream, NULL);
    json_stream_open_array(&stream, "none");
    json_stream_close(&stream);
    json_stream_open_array(&stream, "some");
    json_stream_put(&stream, NULL, json_text("a\xff\x7f"));
    json_stream_put(&stream, NULL, json_address(255));
    json_stream_close(&stream);
    json_stream_close(&stream);
    check_and_free(
        text_builder_close(&builder),
        "{\n  \"none\": [],\n  \"some\": [\n    \"a\\uFFFD\\u007F\",\n    \"0xff\"\n  ]\n}\n");
}

static const char *suggest(const char *typed) {
    struct suggestion suggestion = {.typed = typed};
    suggestion_offer_all(&suggestion, (const char *[]){"history", "info", "record", "run", NULL});
    return suggestion.best ? suggestion.best : "(none)";
}

static void only_close_names_are_suggested(void **state) {
    (void)state;
    assert_string_equal(suggest("histroy"), "history");
    assert_string_equal(suggest("hist"), "history");
    assert_string_equal(suggest("INFO"), "info");
    assert_string_equal(suggest("banana"), "(none)");
    assert_string_equal(suggest("x"), "(none)");
}

static void functions_read_as_written(void **state) {
    (void)state;
    check_and_free(demangle_function("_i_Dog__dealloc"), "-[Dog dealloc]");
    check_and_free(demangle_function("_c_Foo_Cat_a_b_"), "+[Foo(Cat) a:b:]");
    check_and_free(demangle_function("_i__Private___set_"), "-[_Private _set:]");
    check_and_free(demangle_function("_i_Dog__.cxx_destruct"), "-[Dog .cxx_destruct]");
    check_and_free(demangle_function("_i_Dog__bark.cold"), "-[Dog bark]");
    check_and_free(demangle_function("walk.constprop.0"), "walk");
    check_and_free(demangle_function("_i_"), "_i_");
    check_and_free(method_with_category("-[My_Dog a_b:]", "_i_My_Dog_Tricks_a_b_"),
                   "-[My_Dog(Tricks) a_b:]");
    check_and_free(method_with_category("-[My_Dog a_b:]", "_i_My_Dog__a_b_"), "-[My_Dog a_b:]");
    check_and_free(method_with_category("-[Dog bark]", "_i_Another_Class_bark"), "-[Dog bark]");
}

static void blocks_and_variables_lose_their_decoration(void **state) {
    (void)state;
    unsigned number;
    check_and_free(block_parent("__12_i_Dog__walk_block_invoke_2", &number), "_i_Dog__walk");
    assert_int_equal(number, 2);
    check_and_free(block_parent("handler_block_invoke", &number), "handler");
    assert_int_equal(number, 1);
    check_and_free(block_parent("my_block_invoker", &number), "(none)");
    check_and_free(demangle_variable("a:b:.cache"), "cache");
    check_and_free(demangle_variable("cache.0"), "cache");
    check_and_free(demangle_variable("._OBJC_CLASS_Dog"), "(none)");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(controls_are_escaped),
        cmocka_unit_test(words_are_quoted_for_a_shell),
        cmocka_unit_test(json_stream_is_valid_whatever_the_text),
        cmocka_unit_test(only_close_names_are_suggested),
        cmocka_unit_test(functions_read_as_written),
        cmocka_unit_test(blocks_and_variables_lose_their_decoration),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
