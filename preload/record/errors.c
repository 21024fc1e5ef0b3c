#include "preload/record/errors.h"

#include "preload/os/guard.h"
#include "preload/os/message.h"
#include "preload/record/options.h"
#include "preload/record/session.h"
#include "preload/record/suspects.h"
#include "preload/record/tables.h"
#include "preload/snapshot/snapshot.h"

#include <stdlib.h>

enum { PINS_PER_STACK = 4, MAX_PINS = 10000, MAX_SNAPSHOTS = 16, LATE_RETAIN_SLOTS = 1024 };

// Under the recorder's lock.
static struct {
    struct word_map pins_by_stack; // (stack, kind and class) to how many
    unsigned pins;
    _Atomic unsigned snapshots; // of a program that goes on after its errors
} errors;

// The stack of the first retain of each object that is deallocating, in case it is never released.
// Such retains are common and nearly always harmless, so this takes no lock: a slot packs the stack
// with bits of the address, and a collision only loses the hint.
static _Atomic uint64_t late_retains[LATE_RETAIN_SLOTS];

// Returns how many like it had been pinned before.
static uintptr_t pin(const struct trace_event *event, uint32_t thread, uint32_t release_stack,
                     uint32_t retain_stack) {
    static struct trace_codec codec;
    RECORDER_LOCK_SCOPE();
    uintptr_t sort = (uintptr_t)event->class_id * TRACE_KIND_LIMIT + event->kind;
    uintptr_t earlier = word_map_get(&errors.pins_by_stack, event->stack, sort);
    if (earlier >= PINS_PER_STACK || errors.pins >= MAX_PINS)
        return PINS_PER_STACK;
    word_map_put(&errors.pins_by_stack, event->stack, sort, earlier + 1);
    errors.pins++;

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

void errors_pin(const struct trace_event *event, uint32_t release_stack, uint32_t retain_stack) {
    if (event->stack)
        pin(event, this_thread.id, release_stack, retain_stack);
}

static void pin_suspect(const struct suspect *suspect) {
    if (suspect->event.stack)
        pin(&suspect->event, suspect->thread, suspect->release_stack, suspect->retain_stack);
}

static _Atomic uint64_t *late_retain_slot(uint64_t address) {
    return &late_retains[(address >> SHADOW_GRAIN_BITS) % LATE_RETAIN_SLOTS];
}

static uint32_t late_retain_tag(uint64_t address) {
    return (uint32_t)((address >> SHADOW_GRAIN_BITS) / LATE_RETAIN_SLOTS);
}

void errors_note_late_retain(const struct trace_event *retain) {
    const void *object = (const void *)retain->object;
    shadow_change(shadow_of(object), 0, SHADOW_RETAINED_DYING);
    if (retain->count == 1)
        atomic_store_explicit(late_retain_slot(retain->object),
                              (uint64_t)late_retain_tag(retain->object) << 32 | retain->stack,
                              memory_order_relaxed);
    const struct lane *lane = this_thread.lane;
    if (retain->stack && !__libc_single_threaded && lane->dying_depth == 0)
        suspects_add(&(struct suspect){*retain, this_thread.id, 0, retain->stack});
}

void errors_settle_teardown(const struct trace_event *free_event, uint32_t release_stack) {
    struct suspect suspect;
    if (suspects_take_at_free((const void *)free_event->object, &suspect))
        pin_suspect(&suspect);
    uint64_t slot = *late_retain_slot(free_event->object);
    if (free_event->count > 0)
        errors_pin(free_event, release_stack,
                   slot >> 32 == late_retain_tag(free_event->object) ? (uint32_t)slot : 0);
}

void errors_end_trace(void) {
    snapshot_take(&(struct snapshot_request){.reason = TRACE_SNAPSHOT_AT_FAULT});
    recorder_finish(TRACE_ENDING_FAULT);
}

static uint32_t string_id(const char *text) {
    RECORDER_LOCK_SCOPE();
    return table_string_id(text);
}

static void take_any_cause(struct trace_event *event) {
    if (!take_cause(&this_thread.cause, event))
        take_cause(&this_thread.release_cause, event);
}

void record_dead_message(const void *object, const char *selector) {
    // It is not found while its last holder is still on the way to quarantine_add().
    struct zombie zombie = {.class_number = UINT32_MAX};
    quarantine_find(object, &zombie);
    struct class_info *info = class_by_number(zombie.class_number);

    struct suspect suspect;
    if (suspects_take(object, &suspect))
        pin_suspect(&suspect);

    bool is_news = true;
    if (thread_prepare(true)) {
        struct trace_event event = {.kind = TRACE_DEAD_MESSAGE,
                                    .object = (uintptr_t)object,
                                    .class_id = class_id(info),
                                    .detail = string_id(selector)};
        take_any_cause(&event);
        arch_counter_fence();
        is_news = !record_urgent(&event, NULL) ||
                  pin(&event, this_thread.id, zombie.release_stack, 0) == 0;
    }
    if (is_news)
        message("-[%.200s %.200s]: message sent to deallocated instance %p; to see why it died, "
                "run: arctrace check %.400s",
                info->description.name, selector, object, file_path());
    if (!options.survives_dead_messages || (is_news && errors.snapshots++ < MAX_SNAPSHOTS))
        snapshot_take(
            &(struct snapshot_request){.reason = TRACE_SNAPSHOT_AT_FAULT, .dead = object});
    if (!options.survives_dead_messages) {
        recorder_finish(TRACE_ENDING_FAULT);
        abort();
    }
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
    if (!record_urgent(event, subject ? subject->cls : NULL))
        return;
    const struct dying_object *dying =
        subject ? lane_find_dying(this_thread.lane, subject->object) : NULL;
    uint32_t release_stack = dying ? dying->release_stack : 0;
    if (fault != TRACE_RELEASE_WHILE_DYING || !subject)
        return errors_pin(event, release_stack, 0);
    shadow_change(shadow_of(subject->object), 0, SHADOW_RETAINED_DYING);
    suspects_add(&(struct suspect){*event, this_thread.id, release_stack, 0});
}

void errors_forget_file(void) {
    memset(&errors, 0, sizeof errors);
    memset((void *)late_retains, 0, sizeof late_retains);
    suspects_forget_file();
}
