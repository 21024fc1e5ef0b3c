#include "preload/record/errors.h"

#include "format/numbers.h"
#include "preload/os/guard.h"
#include "preload/record/pending_errors.h"
#include "preload/support/lock_order.h"
#include "preload/writer/tables.h"

enum { MAX_SAVED_PER_STACK = 4, MAX_SAVED = 10000, LATE_RETAIN_SLOTS = 1024 };

// Under the recorder's lock.
static struct {
    struct word_map saved_by_stack; // (stack, kind and class) to how many
    unsigned saved_count;
} errors;

// The stack of each dying object's first late retain, in case it is never released. Such retains
// are common and nearly always harmless, so this takes no lock of its own: the object's lock orders
// the store and the load for one object. A slot packs the stack with a tag from the address, so
// another object that takes the slot only makes the stack unknown.
static _Atomic uint64_t late_retains[LATE_RETAIN_SLOTS];

// Returns how many had been saved before with the same stack, kind and class.
static uintptr_t save(const struct trace_event *event, uint32_t thread, uint32_t release_stack,
                      uint32_t retain_stack) {
    static struct trace_codec codec;
    RECORDER_LOCK_SCOPE();
    uintptr_t kind_and_class = (uintptr_t)event->class_id * TRACE_KIND_LIMIT + event->kind;
    uintptr_t earlier = word_map_get(&errors.saved_by_stack, event->stack, kind_and_class);
    if (earlier >= MAX_SAVED_PER_STACK || errors.saved_count >= MAX_SAVED)
        return MAX_SAVED_PER_STACK;
    word_map_put(&errors.saved_by_stack, event->stack, kind_and_class, earlier + 1);
    errors.saved_count++;

    uint8_t bytes[TRACE_MAX_EVENT_SIZE];
    trace_codec_reset(&codec, 0);
    size_t size = (size_t)(trace_encode(&codec, event, bytes) - bytes);
    table_put_number(thread);
    table_put_number(release_stack);
    table_put_number(retain_stack);
    table_put_bytes(bytes, size);
    table_commit(TRACE_RECORD_ERROR);
    return earlier;
}

void errors_save(const struct trace_event *event, uint32_t release_stack, uint32_t retain_stack) {
    if (event->stack)
        save(event, this_thread.id, release_stack, retain_stack);
}

static void save_pending(const struct pending_error *pending) {
    if (pending->event.stack)
        save(&pending->event, pending->thread, pending->release_stack, pending->retain_stack);
}

static _Atomic uint64_t *late_retain_slot(uint64_t address) {
    return &late_retains[(address >> SHADOW_GRAIN_BITS) % LATE_RETAIN_SLOTS];
}

static uint32_t late_retain_tag(uint64_t address) {
    return (uint32_t)((address >> SHADOW_GRAIN_BITS) / LATE_RETAIN_SLOTS);
}

void errors_note_late_retain(const struct trace_event *retain) {
    ASSERT_OBJECT_LOCKED((const void *)retain->object);
    const void *object = (const void *)retain->object;
    shadow_change(shadow_of(object), 0, SHADOW_RETAINED_DYING);
    if (retain->count == 1)
        atomic_store_explicit(late_retain_slot(retain->object),
                              join_halves(late_retain_tag(retain->object), retain->stack),
                              memory_order_relaxed);
    const struct lane *lane = this_thread.lane;
    // This thread is deallocating nothing, so it has retained an object that another thread is
    // freeing. A thread in some other teardown is not judged here, so only the ring shows its race.
    if (retain->stack && !__libc_single_threaded && lane->dying_depth == 0)
        pending_errors_add(&(struct pending_error){*retain, this_thread.id, 0, retain->stack});
}

void errors_check_free(const struct trace_event *free_event, uint32_t release_stack) {
    struct pending_error pending;
    if (pending_errors_take_at_free((const void *)free_event->object, &pending))
        save_pending(&pending);
    uint64_t slot = *late_retain_slot(free_event->object);
    if (free_event->count > 0)
        errors_save(free_event, release_stack,
                    high_half(slot) == late_retain_tag(free_event->object) ? (uint32_t)slot : 0);
}

static void take_any_cause(struct trace_event *event) {
    if (!take_cause(&this_thread.cause, event))
        take_cause(&this_thread.release_cause, event);
}

struct dead_message record_dead_message(const void *object, const char *selector) {
    // The zombie is not found if the thread that freed it has yet to reach quarantine_add(). Its
    // class is then unknown.
    struct zombie zombie = {.class_number = UINT32_MAX};
    quarantine_find(object, &zombie);
    struct class_info *info = class_by_number(zombie.class_number);

    struct pending_error pending;
    if (pending_errors_take(object, &pending))
        save_pending(&pending);

    bool is_first = true;
    if (thread_prepare(true)) {
        struct trace_event event = {.kind = TRACE_DEAD_MESSAGE,
                                    .object = (uintptr_t)object,
                                    .class_id = class_id(info),
                                    .detail = table_intern_string(selector)};
        take_any_cause(&event);
        arch_counter_fence(); // the object may not be locked, and this must come after its free
        is_first = !record_even_if_paused(&event, NULL) ||
                   save(&event, this_thread.id, zombie.release_stack, 0) == 0;
    }
    return (struct dead_message){info->description.name, is_first};
}

void record_fault(enum trace_fault fault, struct trace_event *event,
                  const struct subject *subject) {
    event->kind = TRACE_FAULT;
    event->detail = fault;
    if (subject) {
        event->object = (uintptr_t)subject->object;
        event->count = subject->count;
    }
    if (fault == TRACE_RELEASE_WHILE_DYING)
        take_any_cause(event);
    if (!record_even_if_paused(event, subject ? subject->cls : NULL))
        return;
    const struct dying_object *dying =
        subject ? lane_find_dying(this_thread.lane, subject->object) : NULL;
    uint32_t release_stack = dying ? dying->release_stack : 0;
    if (fault != TRACE_RELEASE_WHILE_DYING || !subject)
        return errors_save(event, release_stack, 0);
    ASSERT_OBJECT_LOCKED(subject->object);
    shadow_change(shadow_of(subject->object), 0, SHADOW_RETAINED_DYING);
    pending_errors_add(&(struct pending_error){*event, this_thread.id, release_stack, 0});
}

void errors_reset_in_child(void) {
    ASSERT_LOCKED(LOCK_RECORDER);
    memset(&errors, 0, sizeof errors);
    memset((void *)late_retains, 0, sizeof late_retains);
    pending_errors_reset_in_child();
}
