// Keeps each thread's dying stack (lane.h): the objects that it is in the middle of deallocating.
// They nest, as one -dealloc releases another object. An entry carries what was known at the last
// release to the moment when the object is freed. Every function needs the object's lock.
//
// The stack is not guarded against signal handlers, in which a last release is unsafe anyway, as it
// calls free(). One that lands in a push or a pop may overwrite the thread's entry.
#ifndef ARCTRACE_RECORD_DYING_H
#define ARCTRACE_RECORD_DYING_H

#include "preload/record/classes.h"
#include "preload/record/foundation_zombies.h"
#include "preload/record/thread.h"

// Copies the object's manual ivars (classes.h) before its -dealloc runs, which may lose one:
//   _name = nil; // with no [_name release]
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

// At the last release. A count may reach 0 again during the teardown, and that changes nothing.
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
    // If [array removeObject:dog] kills the dog, what the dog's -dealloc releases was not in the
    // array.
    this_thread.collection = NULL;
}

// Notes an extra release of a deallocating object, which ARCTRACE_ON_ERROR=continue has held back
// to spare the program a second -dealloc. The adapter makes it after all if -dealloc returns
// without freeing the object; record_survival() tells it to.
ALWAYS_INLINE void postpone_release(const void *object) {
    ASSERT_OBJECT_LOCKED(object);
    struct lane *lane = this_thread.lane;
    struct dying_object *dying = lane ? lane_find_dying(lane, object) : NULL;
    if (dying)
        dying->has_postponed_release = true;
}

// end_dying() for an object that has no entry.
void end_forgotten_dying(struct lane *lane, const void *object);

// Pops the object's entry, and returns the backtrace of its last release, or 0. Any entries above
// it go too: they are of objects whose -dealloc never freed them.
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
