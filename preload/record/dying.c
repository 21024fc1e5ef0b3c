#include "preload/record/dying.h"

#include <string.h>

// The words from the first manual ivar to the end of the instance.
static size_t saved_word_count(const struct class_info *info) {
    return info->description.instance_size / sizeof(void *) - info->first_manual_word;
}

void save_ivars(struct lane *lane, const void *object, const struct class_info *info) {
    size_t count = saved_word_count(info);
    if (count > (size_t)LANE_SAVED_IVARS - lane->saved_ivar_count)
        return;
    lane->saved_ivar_count += count;
    memcpy((void *)&lane->saved_ivars[lane->saved_ivar_count - count],
           (const void *const *)object + info->first_manual_word, count * sizeof(void *));
}

// If entries have been overwritten and the object is dying, its entry was one of those, and all
// that are still known lie above it. Otherwise it never had one, as when a failed -init sends
// -dealloc to a live object.
void end_forgotten_dying(struct lane *lane, const void *object) {
    if (lane->dying_depth == lane->dying_known || shadow_state(object) != SHADOW_DYING)
        return;
    lane->dying_depth -= lane->dying_known + 1;
    lane->dying_known = 0;
    lane->saved_ivar_count = 0;
    assert_dying_stack(lane);
}

void record_ivars_left(const void *object, const struct class_info *info) {
    if (!thread_prepare(false))
        return;
    size_t count = saved_word_count(info);
    const struct dying_object *dying = lane_find_dying(this_thread.lane, object);
    // The saved ivars, or the present ones if they could not be saved.
    const void *const *words = dying && (size_t)(dying->end_ivar - dying->first_ivar) == count
                                   ? &this_thread.lane->saved_ivars[dying->first_ivar]
                                   : (const void *const *)object + info->first_manual_word;
    for (size_t i = 0; i < count; i++) {
        size_t word = info->first_manual_word + i;
        if (info->words[word] == WORD_MANUAL && shadow_state(words[i]) == SHADOW_LIVE)
            thread_write_slow(&(struct trace_event){.kind = TRACE_IVAR_LEFT,
                                                    .host = (uintptr_t)object,
                                                    .detail = word * sizeof(void *),
                                                    .value = (uintptr_t)words[i]});
    }
}
