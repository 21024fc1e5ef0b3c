// Reading type encodings, such as @encode gives.
#ifndef ARCRT_ENCODING_H
#define ARCRT_ENCODING_H

#include <objc/runtime.h>

OBJC_BEGIN_DECLS

const char *objc_skip_type_qualifiers(const char *type);
const char *objc_skip_typespec(const char *type);
const char *objc_skip_argspec(const char *type); // a type and the offset after it

size_t objc_sizeof_type(const char *type);
size_t objc_alignof_type(const char *type);
size_t objc_aligned_size(const char *type);  // rounded up to the type's alignment
size_t objc_promoted_size(const char *type); // rounded up to a word

unsigned method_get_number_of_arguments(Method method);

#define _F_CONST 0x01
#define _F_IN 0x01
#define _F_OUT 0x02
#define _F_INOUT 0x03
#define _F_BYCOPY 0x04
#define _F_BYREF 0x08
#define _F_ONEWAY 0x10
#define _F_GCINVISIBLE 0x20
unsigned objc_get_type_qualifiers(const char *type);

// A cursor over a structure's members: begin it, then call next_member before each get_info.
struct objc_struct_layout {
    const char *original_type;
    const char *type;      // the current member
    const char *prev_type; // NULL before the first member and after the last
    unsigned record_size;  // in bits, of the members before the current one
    unsigned record_align;
};

void objc_layout_structure(const char *type, struct objc_struct_layout *layout);
BOOL objc_layout_structure_next_member(struct objc_struct_layout *layout);
void objc_layout_structure_get_info(struct objc_struct_layout *layout, unsigned *offset,
                                    unsigned *alignment, const char **type);

OBJC_END_DECLS

#endif
