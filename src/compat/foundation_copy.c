#include "compat/foundation_copy.h"

#include "classes/abi.h"
#include "memory/isa_copy.h"

#include <string.h>

void foundation_copy_adopt(Class cls) {
    if (!cls->superclass && strcmp(cls->name, "NSObject") == 0 && !isa_copier.size)
        isa_copier = module_function_range(cls->isa, "NSCopyObject");
}
