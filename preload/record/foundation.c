#include "preload/record/foundation.h"

#include "preload/writer/tables.h"

void foundation_record_names_no_lock(const struct foundation *foundation) {
    if (!foundation)
        return;
    size_t count = 0;
    while (foundation->names[count].glob)
        count++;
    table_put_number(count);
    for (const struct foundation_name *name = foundation->names; name->glob; name++) {
        table_put_number(name->role);
        table_put_string(name->glob);
        table_put_string(name->removal);
    }
    table_commit(TRACE_RECORD_NAMES);
}
