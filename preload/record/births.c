#include "preload/record/births.h"

unsigned births_forks;

struct birth birth_of(const void *object) {
    const uint32_t *words = birth_words(object);
    ASSERT(words, "only an object that the shadow knows has a birth");
    size_t size = (words[0] & BIRTH_SIZE_MASK) * sizeof(void *);
    bool is_of_this_file = (words[0] >> BIRTH_FORKS_SHIFT & BIRTH_FORKS_MASK) == births_forks;
    if (!size)
        size = words[1] > sizeof(void *) ? words[1] : sizeof(void *);
    return (struct birth){size, is_of_this_file ? words[0] >> BIRTH_STACK_SHIFT : 0,
                          words[0] & BIRTH_TRACED};
}

void births_reset_in_child(void) {
    births_forks = (births_forks + 1) & BIRTH_FORKS_MASK;
}
