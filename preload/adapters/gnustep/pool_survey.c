#include "preload/adapters/gnustep/pool_survey.h"

#include "preload/record/classes.h"

#include <string.h>

enum { LISTS = 2, LIST_ENTRIES = 2, ENTRIES = LISTS * LIST_ENTRIES, MAX_POOL_BYTES = 128 };

union whole_pool {
    struct pool pool;
    char bytes[MAX_POOL_BYTES];
};

union short_list {
    struct entry_list list;
    char bytes[sizeof(struct entry_list) + LIST_ENTRIES * sizeof(id)];
};

// The entries are pools too, because a pool's -release is its -dealloc, which is hooked.
struct survey {
    union whole_pool entries[ENTRIES];
    char order[ENTRIES + 1]; // a digit for each entry, as it is released
    size_t releases;
};

static THREAD_LOCAL struct survey *survey;

bool pool_survey_is_running(void) {
    return survey != NULL;
}

void pool_survey_note_release(const struct pool *entry) {
    if (survey->releases < ENTRIES)
        survey->order[survey->releases] =
            (char)('0' + ((const union whole_pool *)entry - survey->entries));
    survey->releases++;
}

static bool is_laid_out_as_expected(const struct class_info *info) {
    static const struct {
        const char *name;
        size_t offset;
    } ivars[] = {{"_parent", offsetof(struct pool, parent)},
                 {"_child", offsetof(struct pool, child)},
                 {"_released", offsetof(struct pool, current_list)},
                 {"_released_head", offsetof(struct pool, first_list)},
                 {"_released_count", offsetof(struct pool, count)}};
    for (size_t i = 0; i < COUNT_OF(ivars); i++) {
        const struct ivar_description *ivar = class_find_ivar(info, ivars[i].name);
        if (!ivar || ivar->offset != ivars[i].offset)
            return false;
    }
    return info->description.instance_size <= MAX_POOL_BYTES;
}

static enum pool_order find_order(Class cls, pool_emptier *empty) {
    struct survey state = {0};
    union short_list lists[LISTS];
    for (size_t i = 0; i < LISTS; i++) {
        struct entry_list *list = &lists[i].list;
        *list = (struct entry_list){i + 1 < LISTS ? &lists[i + 1].list : NULL, LIST_ENTRIES,
                                    LIST_ENTRIES};
        for (size_t k = 0; k < LIST_ENTRIES; k++) {
            struct pool *entry = &state.entries[i * LIST_ENTRIES + k].pool;
            entry->isa = cls;
            list->objects[k] = entry;
        }
    }
    union whole_pool made_up;
    memset(&made_up, 0, sizeof made_up);
    made_up.pool = (struct pool){.isa = cls,
                                 .current_list = &lists[LISTS - 1].list,
                                 .first_list = &lists[0].list,
                                 .count = ENTRIES};
    survey = &state;
    empty(&made_up.pool, objc.sel_registerName("emptyPool"));
    survey = NULL;
    if (state.releases != ENTRIES || made_up.pool.count != 0)
        return POOL_ORDER_UNKNOWN;
    // The first list has entries 0 and 1, and the second 2 and 3.
    if (strcmp(state.order, "0123") == 0)
        return POOL_OLDEST_FIRST;
    return strcmp(state.order, "1032") == 0 ? POOL_NEWEST_FIRST : POOL_ORDER_UNKNOWN;
}

enum pool_order pool_survey(Class cls, pool_emptier *empty) {
    const struct class_info *info = class_info_of(cls);
    while (info->superclass && strcmp(info->description.name, "NSAutoreleasePool") != 0)
        info = info->superclass;
    return empty && is_laid_out_as_expected(info) ? find_order(info->address, empty)
                                                  : POOL_ORDER_UNKNOWN;
}
