// Follows the teardowns that a thread is in the middle of. The object is locked.
#ifndef ARCTRACE_RECORD_DYING_H
#define ARCTRACE_RECORD_DYING_H

#include "preload/record/classes.h"
#include "preload/record/foundation_zombies.h"
#include "preload/record/thread.h"

// A -dealloc may set an ivar to nil without releasing it, so the ivars are read before it runs.
void save_ivars(struct lane *lane, const void *object, const struct class_info *info);

// Just before the object is freed: writes a TRACE_IVAR_LEFT for each manual ivar whose object lives
// on. Whether -dealloc released it or forgot to, only the events can tell.
void record_ivars_left(const void *object, const struct class_info *info);

// A signal handler may land between the changes to two of the counts, so it does not check them.
ALWAYS_INLINE void assert_dying_stack(const struct lane *lane) {
    ASSERT(this_thread.lock_depth > 1 ||
               (lane->dying_known <= lane->dying_depth && lane->dying_known <= LANE_DYING_DEPTH),
           "the dying stack remembers no more objects than it has");
    ASSERT(lane->saved_ivar_count <= LANE_SAVED_IVARS, "the saved ivars fit in the lane");
}

ALWAYS_INLINE void begin_dying(const void *object, const struct class_info *info,
                               uint32_t release_stack) {
    ASSERT_OBJECT_LOCKED(object);
    shadow_cell *cell = shadow_of(object);
    if ((shadow_bits(cell) & SHADOW_STATE) == SHADOW_DYING)
        return;
    foundation_zombies_take_over();
    shadow_change(cell, SHADOW_STATE | SHADOW_KEPT, SHADOW_DYING | shadow_odd_word(object));
    struct lane *lane = this_thread.lane;
    if (UNLIKELY(!lane))
        return;
    uint16_t first_ivar = lane->saved_ivar_count;
    if (info->first_manual_word)
        save_ivars(lane, object, info);
    lane->dying[lane->dying_depth++ % LANE_DYING_DEPTH] = (struct dying_object){
        object, this_thread.collection, release_stack, first_ivar, lane->saved_ivar_count, false};
    lane->dying_known += lane->dying_known < LANE_DYING_DEPTH;
    assert_dying_stack(lane);
    // What its teardown releases is not the doing of the collection that let go of it.
    this_thread.collection = NULL;
}

// Notes a release of a deallocating object that was not passed on to the runtime. It is made after
// all if -dealloc returns without freeing the object.
ALWAYS_INLINE void postpone_release(const void *object) {
    ASSERT_OBJECT_LOCKED(object);
    struct lane *lane = this_thread.lane;
    struct dying_object *dying = lane ? lane_find_dying(lane, object) : NULL;
    if (dying)
        dying->has_postponed_release = true;
}

// For an object that is not among those that the lane remembers.
void end_forgotten_dying(struct lane *lane, const void *object);

// Returns the stack of the release that killed the object, or 0. Entries above its own are of
// objects whose -dealloc never freed them.
ALWAYS_INLINE uint32_t end_dying(const void *object) {
    ASSERT_OBJECT_LOCKED(object);
    struct lane *lane = this_thread.lane;
    const struct dying_object *dying = lane ? lane_find_dying(lane, object) : NULL;
    if (UNLIKELY(!dying)) {
        if (lane)
            end_forgotten_dying(lane, object);
        return 0;
    }
    do
        lane->dying_known--;
    while (&lane->dying[--lane->dying_depth % LANE_DYING_DEPTH] != dying);
    lane->saved_ivar_count = dying->first_ivar;
    assert_dying_stack(lane);
    this_thread.collection = dying->collection;
    return dying->release_stack;
}

#endif
