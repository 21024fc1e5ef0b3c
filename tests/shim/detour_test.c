// Detours on functions that begin in each of the ways that matter.
#include "preload/os/detour.h"

#include <dlfcn.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

typedef long function(long argument);

#define FUNCTION(name, code)                                                                       \
    __asm__(".pushsection .text\n.p2align 4\n.globl " #name "\n.type " #name ", @function\n" #name \
            ":\n" code "\n.size " #name ", . - " #name "\n.p2align 4\n.popsection")

__asm__(".pushsection .data\nseven: .quad 7\n.popsection");

FUNCTION(plain, "push %rbp; mov %rsp, %rbp; lea 1(%rdi), %rax; pop %rbp; ret");
FUNCTION(marked, "endbr64; lea 2(%rdi), %rax; nop; ret");
FUNCTION(reads_a_global, "mov seven(%rip), %rax; add %rdi, %rax; ret");
FUNCTION(compares_a_global, "cmpq $7, seven(%rip); sete %al; movzbl %al, %eax; ret");
FUNCTION(branches, "test %edi, %edi; jz 1f; mov $10, %eax; ret; 1: mov $20, %eax; ret");
FUNCTION(branches_far, "test %edi, %edi; jz 1f; mov $10, %eax; ret; .skip 200, 0x90;"
                       "1: mov $20, %eax; ret");
// Its result is how far its callee's return address is from its own start.
FUNCTION(calls, "2: push %rax; call 1f; pop %rcx; lea 2b(%rip), %rcx; sub %rcx, %rax; ret;"
                "1: mov (%rsp), %rax; ret");
FUNCTION(jumps, "jmp 1f; ud2; ud2; 1: lea 3(%rdi), %rax; ret");
FUNCTION(is_short, "mov %edi, %eax; ret");

FUNCTION(loops, "xor %eax, %eax; 1: inc %eax; dec %edi; jg 1b; ret");
FUNCTION(calls_indirectly, "push %rax; call *%rsi; pop %rcx; ret");
FUNCTION(has_a_breakpoint, "int3; nop; lea 1(%rdi), %rax; ret");
FUNCTION(is_not_padded, "ret; mov %edi, %eax; inc %eax; ret");
__asm__(".size is_not_padded, 1"); // the rest is another function's
FUNCTION(untouched, "lea 1(%rdi), %rax; nop; ret");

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
    static const char *const names[] = {
        "plain",        "marked", "reads_a_global", "compares_a_global", "branches",
        "branches_far", "calls",  "jumps",          "is_short"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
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
    static const char *const refused[][2] = {
        {"loops", "jumps back"},
        {"calls_indirectly", "cannot be moved"},
        {"has_a_breakpoint", "cannot be moved"},
        {"is_not_padded", "too short"},
        {"untouched", "merged"},
    };
    function *untouched = (function *)dlsym(self(), "untouched");
    for (size_t i = 0; i < sizeof refused / sizeof *refused; i++) {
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
