// Making objects.
#ifndef ARCRT_MEMORY_BIRTH_H
#define ARCRT_MEMORY_BIRTH_H

#include "memory/observer.h"
#include "memory/side_table.h"
#include "support/options.h"

// Gives a new object its class and a count of 1.
ALWAYS_INLINE void object_begin(id object, Class cls, size_t size, const void *block_function) {
    ASSERT(class_has(cls, CLASS_REALIZED), "only a realized class has instances");
    ASSERT(isa_class((uintptr_t)cls) == cls, "a class's address fits in an isa");
    if (unlikely(options.disable_nonpointer_isa)) {
        side_table_erase(object);
        object->isa = cls;
    } else {
        *isa_word(object) =
            (uintptr_t)cls | ISA_NONPOINTER | ISA_MAGIC | isa_dtor_bit(cls) | ISA_COUNT_ONE;
    }
    if (is_observed()) {
        struct arcrt_event event;
        event.size = size;
        event.value = block_function;
        report(&event, ARCRT_ALLOC, object);
    }
}

#endif
