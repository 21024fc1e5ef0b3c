#include "memory/isa_copy.h"

#include "memory/count.h"
#include "memory/side_table.h"

struct code_range isa_copier;

void isa_prepare_for_copy(id original) {
    if (!is_counted(original))
        return;
    if (isa_load(original) & ISA_NONPOINTER)
        isa_make_raw(original);
    // The copy will share any hidden class, so from now on neither object may free it.
    side_table_take_hidden_class(original);
}
