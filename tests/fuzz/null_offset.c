// The end of an empty array is `NULL + 0`. Every compiler gives that its plain meaning, but clang's
// UBSan may report it. This lets that one case pass, and makes any other pointer overflow fatal.
#include <stdint.h>

void abort_at_overflow(void *place, uintptr_t base,
                       uintptr_t result) __asm__("__ubsan_handle_pointer_overflow_abort");
void judge_overflow(void *place, uintptr_t base,
                    uintptr_t result) __asm__("__wrap___ubsan_handle_pointer_overflow");

void judge_overflow(void *place, uintptr_t base, uintptr_t result) {
    if (base || result)
        abort_at_overflow(place, base, result);
}
