#include "preload/record/recorder.h"

#include "preload/options/options.h"
#include "preload/record/births.h"
#include "preload/record/dying.h"
#include "preload/record/errors.h"
#include "preload/record/pending_errors.h"
#include "preload/stacks/stack_cache.h"

const struct adapter *adapter;

// The functions here take their own frame record as the start of the backtrace. So none may be
// inlined into its caller, and the helpers that do it for them must be.
//
// A rare path is given a `copy` of the event. The event itself then never has its address taken,
// and the compiler can keep it in registers.

ALWAYS_INLINE void write_with_stack(struct trace_event *event) {
    uintptr_t room[ARCH_FRAME_RECORD_WORDS];
    uintptr_t frame_record = arch_frame_record(room);
    struct stack_guesses *guesses = &this_thread.lane->guesses;
    // The clock is read while stack_guess()'s prefetch of the likely backtrace is under way.
    const struct step **guess = stack_guess(frame_record, guesses);
    event->time = clock_ticks();
    struct stack stack = stack_capture(frame_record, guesses, guess);
    event->stack = stack.id;
    if (event->variable && event->variable >= frame_record && event->variable < stack.top)
        event->flags |= TRACE_ON_STACK;
    thread_write(event);
}

// An object is traced for all its life or not at all, whatever class it is given later.
ALWAYS_INLINE bool is_traced(const void *object, const struct class_info *info) {
    if (UNLIKELY(options.classes[0]) && shadow_state(object) != SHADOW_UNKNOWN)
        return birth_of(object).is_traced;
    return info->is_traced;
}

// Returns whether the event was written. If it was not, its stack stays 0.
ALWAYS_INLINE bool write_about(struct trace_event *event, struct class_info *info) {
    if (UNLIKELY(!is_traced((const void *)event->object, info) || !thread_prepare(false)))
        return false;
    event->class_id = class_id(info);
    write_with_stack(event);
    return true;
}

ALWAYS_INLINE struct trace_event event_about(enum trace_kind kind, const void *object,
                                             size_t count) {
    return (struct trace_event){.kind = kind, .object = (uintptr_t)object, .count = count};
}

NOINLINE void record_alloc(const void *object, const void *cls, size_t size,
                           const void *block_function) {
    ASSERT_OBJECT_LOCKED(object);
    ASSERT((uintptr_t)object % sizeof(void *) == 0, "an object is aligned to a word");
    shadow_cell *cell = shadow_of(object);
    struct class_info *info = class_info_of(cls);
    birth_set(object, (struct birth){size, 0, info->is_traced});
    // A snapshot that finds the object must find its size. It runs on this thread, or in a copy of
    // the process, which sees each thread's stores up to some instruction. So only the compiler
    // could reorder the two.
    COMPILER_BARRIER();
    shadow_reset(cell, SHADOW_LIVE | shadow_odd_word(object));
    struct trace_event event = event_about(TRACE_ALLOC, object, 1);
    event.size = size;
    if (UNLIKELY(block_function) && thread_prepare(false))
        event.detail = stack_function_frame(block_function);
    write_about(&event, info);
    birth_set(object, (struct birth){size, event.stack, info->is_traced});
}

// A retain or a release. One that a collection makes names it, by its distance from the object.
ALWAYS_INLINE struct trace_event counting_event(enum trace_kind kind, const void *object,
                                                size_t count) {
    struct trace_event event = event_about(kind, object, count);
    if (this_thread.collection)
        event.detail = zigzag_encode((uintptr_t)this_thread.collection - (uintptr_t)object);
    return event;
}

NOINLINE void record_retain(const void *object, const void *cls, size_t count) {
    ASSERT_OBJECT_LOCKED(object);
    struct trace_event event = counting_event(TRACE_RETAIN, object, count);
    take_cause(&this_thread.cause, &event);
    write_about(&event, class_info_of(cls));
    if (UNLIKELY((shadow_bits(shadow_of(object)) & SHADOW_STATE) == SHADOW_DYING)) {
        struct trace_event copy = event;
        errors_note_late_retain(&copy);
    }
}

ALWAYS_INLINE struct trace_event release_event(const void *object, size_t count) {
    struct trace_event event = counting_event(TRACE_RELEASE, object, count);
    if (!take_cause(&this_thread.cause, &event))
        take_cause(&this_thread.release_cause, &event);
    return event;
}

NOINLINE void record_release(const void *object, const void *cls, size_t count) {
    ASSERT_OBJECT_LOCKED(object);
    struct trace_event event = release_event(object, count);
    struct class_info *info = class_info_of(cls);
    write_about(&event, info);
    if (count == 0)
        begin_dying(object, info, event.stack);
}

NOINLINE void record_release_and_dealloc(const void *object, const void *cls) {
    ASSERT_OBJECT_LOCKED(object);
    ASSERT(shadow_state(object) == SHADOW_LIVE, "only a live object has a last release");
    struct class_info *info = class_info_of(cls);
    struct trace_event release = release_event(object, 0);
    if (write_about(&release, info)) {
        struct trace_event dealloc = event_about(TRACE_DEALLOC, object, 0);
        dealloc.time = release.time;
        dealloc.stack = release.stack;
        dealloc.class_id = release.class_id;
        dealloc.detail = class_id(info->dealloc_class);
        thread_write(&dealloc);
    }
    begin_dying(object, info, release.stack);
}

NOINLINE void record_stage(enum trace_kind kind, const void *object, const void *cls, size_t count,
                           const void *method_class, unsigned flags) {
    ASSERT_OBJECT_LOCKED(object);
    struct trace_event event = event_about(kind, object, count);
    event.flags = flags;
    if (method_class && thread_prepare(false))
        event.detail = class_id(class_info_of(method_class));
    if (write_about(&event, class_info_of(cls)) && UNLIKELY(flags & TRACE_NO_POOL)) {
        struct trace_event copy = event;
        errors_save(&copy, 0, 0);
    }
}

NOINLINE void record_pool(enum trace_kind kind, const void *token) {
    if (!thread_prepare(false))
        return;
    if (trace_kind_is_control(kind))
        thread_write(&(struct trace_event){.kind = kind});
    else
        write_with_stack(&(struct trace_event){.kind = kind, .value = (uintptr_t)token});
}

NOINLINE bool record_free(const void *object, const void *cls, size_t count, size_t size) {
    ASSERT_OBJECT_LOCKED(object);
    struct class_info *info = class_info_of(cls);
    bool was_traced = is_traced(object, info);
    if (info->first_manual_word && was_traced)
        record_ivars_left(object, info);
    struct trace_event event = event_about(TRACE_FREE, object, count);
    event.size = size;
    write_about(&event, info);

    uint32_t release_stack = end_dying(object);
    shadow_cell *cell = shadow_of(object);
    if (UNLIKELY(shadow_bits(cell) & SHADOW_RETAINED_DYING)) {
        struct trace_event copy = event;
        errors_check_free(&copy, release_stack);
    }
    bool is_kept = options.quarantine_size && (was_traced || options.keeps_every_zombie);
    shadow_reset(cell, is_kept ? SHADOW_DEAD | shadow_odd_word(object) : SHADOW_UNKNOWN);
    this_thread.last_freed =
        (struct zombie){is_kept ? (void *)object : NULL, info->number, release_stack};
    return is_kept;
}

NOINLINE bool record_survival(const void *object, const void *cls, size_t count, unsigned flags) {
    ASSERT_OBJECT_LOCKED(object);
    ASSERT(shadow_state(object) == SHADOW_DYING, "only a dying object can survive its -dealloc");
    struct lane *lane = this_thread.lane;
    const struct dying_object *dying = lane ? lane_find_dying(lane, object) : NULL;
    bool has_postponed_release = dying && dying->has_postponed_release;
    end_dying(object);
    shadow_change(shadow_of(object), SHADOW_STATE, SHADOW_LIVE | SHADOW_KEPT);
    bool had_pending_error = pending_errors_take(object, &(struct pending_error){0});
    struct trace_event event = event_about(TRACE_DEALLOC_RETURN, object, count);
    event.flags = flags;
    // An extra release was written even in a pause, so its outcome must be too.
    if (had_pending_error)
        record_even_if_paused(&event, cls);
    else
        write_about(&event, class_info_of(cls));
    return has_postponed_release;
}

NOINLINE void record_teardown_end(const void *object) {
    struct pending_error pending;
    if (LIKELY(!pending_errors_take(object, &pending)))
        return;
    struct trace_event event = event_about(TRACE_DEALLOC_RETURN, object, 0);
    event.class_id = pending.event.class_id;
    // The extra release was written even in a pause, so its outcome must be too.
    record_even_if_paused(&event, NULL);
}

NOINLINE static bool write_any(struct trace_event *event, const void *cls, bool ignores_pause) {
    struct class_info *info = cls ? class_info_of(cls) : NULL;
    if ((info && !is_traced((const void *)event->object, info)) || !thread_prepare(ignores_pause))
        return false;
    if (info)
        event->class_id = class_id(info);
    // Threads A and B may store to one variable with no object lock in common: the value is nil, or
    // each locks only its own new value. The fence keeps B from reading the clock before it has
    // seen A's store.
    if (event->variable && !__libc_single_threaded && (!info || event->kind == TRACE_WEAK_STORE))
        arch_counter_fence();
    write_with_stack(event);
    return true;
}

void record_about(struct trace_event *event, const struct subject *subject) {
    if (subject->object)
        ASSERT_OBJECT_LOCKED(subject->object);
    event->object = (uintptr_t)subject->object;
    event->count = subject->count;
    write_any(event, subject->cls, false);
}

bool record_even_if_paused(struct trace_event *event, const void *cls) {
    return write_any(event, cls, true);
}

void record_value(struct trace_event *event, const void *value, const struct subject *counted) {
    if (counted->object && is_traced(counted->object, class_info_of(counted->cls))) {
        record_about(event, counted);
    } else {
        event->value = (uintptr_t)value;
        write_any(event, NULL, false);
    }
}
