#include "compat/foundation_copy.h"

#include "memory/count.h"
#include "memory/side_table.h"

#include <string.h>

struct code_range foundation_copy_function;

void foundation_copy_adopt(Class cls) {
    if (!cls->superclass && strcmp(cls->name, "NSObject") == 0 && !foundation_copy_function.size)
        foundation_copy_function = module_function_range(cls->isa, "NSCopyObject");
}

// The copy will share a hidden class, so from now on neither object may free it.
void foundation_copy_prepare(id original) {
    if (!is_counted(original))
        return;
    if (isa_load(original) & ISA_NONPOINTER)
        isa_make_raw(original);
    side_table_take_hidden_class(original);
}
