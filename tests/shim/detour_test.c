// Detours on functions that begin in each of the ways that matter.
#include "preload/os/detour.h"
#include "tests/shim/prologues.h"

#include <dlfcn.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

typedef long function(long argument);

enum { HOOK_ADDS = 1000 };

static function *original;

static long hook(long argument) {
    return original(argument) + HOOK_ADDS;
}

static void *self(void) {
    return dlopen(NULL, RTLD_LAZY);
}

static void moved_prologues_do_the_same(void **state) {
    (void)state;
    const char *const *names = movable_functions;
    for (size_t i = 0; names[i]; i++) {
        function *entry = (function *)dlsym(self(), names[i]);
        long before[] = {entry(0), entry(1)};
        struct detour_failure failure;
        if (!detours_install(self(), &(struct binding){names[i], (void *)&original, hook, false}, 1,
                             &failure))
            fail_msg("%s: %s", failure.name, failure.cause);
        assert_int_equal(entry(0), before[0] + HOOK_ADDS);
        assert_int_equal(entry(1), before[1] + HOOK_ADDS);
    }
}

static void one_unsafe_function_leaves_all_alone(void **state) {
    (void)state;
    const char *const(*refused)[2] = refused_functions;
    function *untouched = (function *)dlsym(self(), "untouched");
    for (size_t i = 0; refused[i][0]; i++) {
        const struct binding bindings[] = {{"untouched", (void *)&original, hook, false},
                                           {refused[i][0], NULL, hook, false}};
        struct detour_failure failure;
        assert_false(detours_install(self(), bindings, 2, &failure));
        assert_string_equal(failure.name, refused[i][0]);
        assert_non_null(strstr(failure.cause, refused[i][1]));
        assert_int_equal(untouched(1), 2);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(moved_prologues_do_the_same),
        cmocka_unit_test(one_unsafe_function_leaves_all_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
