// Instance variables: their layout at load, and access by name.
#include "classes/class.h"

#include "memory/isa.h"
#include "support/allocate.h"

#include <objc/arcrt-observer.h>
#include <objc/encoding.h>
#include <objc/objc-arc.h>

#include <string.h>
#include <sys/param.h>

static size_t ivar_alignment(const struct objc_ivar *ivar) {
    return (size_t)1 << ivar->log2_alignment;
}

size_t class_instance_alignment(Class cls) {
    size_t alignment = sizeof(Class);
    for (; cls; cls = cls->superclass) {
        FOR_EACH_ITEM(ivar, cls->ivars) {
            alignment = MAX(alignment, ivar_alignment(ivar));
        }
    }
    return alignment;
}

// The size of an instance without its tail padding, which a subclass may use.
static long used_size(Class cls) {
    if (!cls)
        return 0;
    long size = MAX(used_size(cls->superclass), (long)sizeof(Class));
    FOR_EACH_ITEM(ivar, cls->ivars) {
        size = MAX(size, *ivar->offset + (long)ivar->size);
    }
    return size;
}

// Compiled code reads each ivar's offset from a variable, so the ivars can be packed after the
// superclass at the size that it has now. Clang gives a bit-field the size of its whole type, so it
// gets that much room, which it shares with any that were emitted at the same offset.
void class_lay_out_no_lock(Class cls) {
    ASSERT_HELD(&class_lock);
    ASSERT(!class_has(cls, CLASS_REALIZED), "a class is laid out once, before it is used");
    long end = used_size(cls->superclass);
    const struct objc_ivar *previous = NULL;
    int previous_as_emitted = 0;
    FOR_EACH_ITEM(ivar, cls->ivars) {
        bool shares_byte = previous && previous->size && *ivar->offset == previous_as_emitted;
        previous_as_emitted = *ivar->offset;
        *ivar->offset = shares_byte ? *previous->offset : (int)round_up(end, ivar_alignment(ivar));
        end = MAX(end, *ivar->offset + (long)ivar->size);
        previous = ivar;
    }
    cls->instance_size = (long)round_up(MAX(end, 1), sizeof(Class));
}

static Ivar own_ivar(Class cls, const char *name) {
    FOR_EACH_ITEM(ivar, cls->ivars) {
        if (ivar->name && strcmp(ivar->name, name) == 0)
            return ivar;
    }
    return NULL;
}

Ivar class_getInstanceVariable(Class cls, const char *name) {
    Ivar ivar = NULL;
    for (; cls && name && !ivar; cls = cls->superclass)
        ivar = own_ivar(cls, name);
    return ivar;
}

Ivar class_getClassVariable(Class cls, const char *name) {
    return cls ? class_getInstanceVariable(cls->isa, name) : NULL;
}

Ivar *class_copyIvarList(Class cls, unsigned *count) {
    struct ivar_list *list = cls ? cls->ivars : NULL;
    Ivar *ivars = (Ivar *)allocate_list(list ? list->count : 0, sizeof(Ivar), count);
    Ivar *next = ivars;
    FOR_EACH_ITEM(ivar, list) {
        *next++ = ivar;
    }
    return ivars;
}

BOOL class_addIvar(Class cls, const char *name, size_t size, uint8_t log2_alignment,
                   const char *types) {
    enum { LOG2_ALIGNMENT_LIMIT = 16 };
    HOLD(&class_lock);
    if (!cls || !name || !class_has(cls, CLASS_UNDER_CONSTRUCTION) || own_ivar(cls, name) ||
        log2_alignment > LOG2_ALIGNMENT_LIMIT)
        return NO;
    size_t offset = round_up(cls->instance_size, (size_t)1 << log2_alignment);
    if (size > INT_MAX || offset + size > INT_MAX)
        return NO;

    int count = cls->ivars ? cls->ivars->count : 0;
    cls->ivars =
        reallocate(cls->ivars, sizeof *cls->ivars + (count + 1) * sizeof(struct objc_ivar));
    cls->ivars->count = count + 1;
    cls->ivars->stride = sizeof(struct objc_ivar);
    cls->ivars->items[count] = (struct objc_ivar){
        .name = copy_string(name),
        .types = copy_string(types),
        .offset = allocate(sizeof(int)),
        .size = size,
        .log2_alignment = log2_alignment,
    };
    *cls->ivars->items[count].offset = (int)offset;
    cls->instance_size = (long)(offset + size);
    return YES;
}

const char *ivar_getName(Ivar ivar) {
    return ivar ? ivar->name : NULL;
}

const char *ivar_getTypeEncoding(Ivar ivar) {
    return ivar ? ivar->types : NULL;
}

ptrdiff_t ivar_getOffset(Ivar ivar) {
    return ivar ? *ivar->offset : 0;
}

// NULL if there is no such place.
static id *ivar_address(id object, Ivar ivar) {
    return is_pointer(object) && ivar ? (id *)((char *)object + *ivar->offset) : NULL;
}

id object_getIvar(id object, Ivar ivar) {
    id *address = ivar_address(object, ivar);
    if (!address)
        return nil;
    return ivar->ownership == ARCRT_OWNERSHIP_WEAK ? objc_loadWeak(address) : *address;
}

void object_setIvar(id object, Ivar ivar, id value) {
    id *address = ivar_address(object, ivar);
    if (!address)
        return;
    if (ivar->ownership == ARCRT_OWNERSHIP_STRONG)
        objc_storeStrong(address, value);
    else if (ivar->ownership == ARCRT_OWNERSHIP_WEAK)
        objc_storeWeak(address, value);
    else
        *address = value;
}

static void retain_copied_ivars(id copy, id original, Class cls) {
    FOR_EACH_ITEM(ivar, cls->ivars) {
        if (!ivar->types || ivar->types[0] != _C_ID)
            continue;
        if (ivar->ownership == ARCRT_OWNERSHIP_STRONG)
            objc_retain(*ivar_address(copy, ivar));
        else if (ivar->ownership == ARCRT_OWNERSHIP_WEAK)
            objc_copyWeak(ivar_address(copy, ivar), ivar_address(original, ivar));
    }
}

// As in objc4, the bytes are copied and no C++ copy constructor runs.
id object_copy(id object, size_t extra_bytes) {
    if (!is_pointer(object))
        return object;
    Class cls = object_getClass(object);
    id copy = class_createInstance(cls, extra_bytes);
    if (!copy)
        return nil;
    memcpy(copy + 1, object + 1, cls->instance_size - sizeof *object);
    for (; cls; cls = cls->superclass)
        retain_copied_ivars(copy, object, cls);
    return copy;
}

Ivar object_setInstanceVariable(id object, const char *name, void *value) {
    Ivar ivar = class_getInstanceVariable(object_getClass(object), name);
    id *address = ivar_address(object, ivar);
    if (address && ivar->types && ivar->types[0] == _C_ID)
        object_setIvar(object, ivar, *(id *)value);
    else if (address)
        memcpy((void *)address, value, ivar->size);
    return ivar;
}

Ivar object_getInstanceVariable(id object, const char *name, void **address) {
    Ivar ivar = class_getInstanceVariable(object_getClass(object), name);
    if (address)
        *address = (void *)ivar_address(object, ivar);
    return ivar;
}
