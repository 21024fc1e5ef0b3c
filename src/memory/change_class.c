// object_setClass(). Programs also use it to make an object of their own memory, and GNUstep Base
// does not clear that first. So the old isa may be anything, and is followed only if it is known.
#include "memory/side_table.h"

#include <pthread.h>

static NOINLINE bool is_in_stack_bounds(const void *address) {
    static THREAD_LOCAL void *lowest;
    static THREAD_LOCAL size_t size;
    pthread_attr_t attributes;
    if (!size && pthread_getattr_np(pthread_self(), &attributes) == 0) {
        pthread_attr_getstack(&attributes, &lowest, &size);
        pthread_attr_destroy(&attributes);
    }
    return (uintptr_t)address - (uintptr_t)lowest < size;
}

// A buffer on a stack often holds a stale copy of a real object's packed isa, magic number and all.
// So an isa that is found on a stack is never believed.
static bool is_on_stack(const void *address) {
    return address > __builtin_frame_address(0) && is_in_stack_bounds(address);
}

static bool is_packed(uintptr_t isa) {
    return (isa & (ISA_MAGIC_MASK | ISA_NONPOINTER)) == (ISA_MAGIC | ISA_NONPOINTER);
}

Class object_setClass(id object, Class cls) {
    if (!is_pointer(object))
        return object_getClass(object);
    uintptr_t isa = isa_load(object);
    // Whether the memory is only now becoming an object, and so has no count or flags to keep.
    bool is_new = !isa || (is_packed(isa) ? is_on_stack(object) : isa & ~ISA_CLASS_MASK);
    if (is_new)
        side_table_erase(object);
    uintptr_t changed;
    do {
        changed = (uintptr_t)cls;
        if (!is_new && is_packed(isa))
            changed |= (isa & ~(ISA_CLASS_MASK | ISA_HAS_CXX_DTOR)) | (cls ? isa_dtor_bit(cls) : 0);
    } while (!compare_and_swap(isa_word(object), &isa, changed));

    Class old = isa_class(isa);
    return !is_packed(isa) && side_table_take_hidden_class(object) ? class_visible(old) : old;
}
