// A function makes no event when it returns. But while it runs, its return address stays where it
// is, and its thread's stack pointer stays below that.
#include "preload/record/stack_blocks.h"

#include "preload/arch/unwinding.h"
#include "preload/os/guard.h"
#include "preload/os/kernel_signals.h"
#include "preload/os/peek.h"
#include "preload/record/options.h"
#include "preload/record/recorder.h"

#include <unwind.h>

enum { MOST_HOLDS = 64, NEARBY_FRAMES = 1 << 16 };

// The call in whose frame a block lies.
struct home {
    uintptr_t block;
    uintptr_t place; // the return address into that function
    uintptr_t frame_pointer;
    uintptr_t return_slot; // where its own return address is; 0 if no frame has the block
    uintptr_t return_address;
    uintptr_t stack_top;
};

// A retain that has not been released.
struct hold {
    struct cause cause;
    struct home home;
    uint64_t serial;
    uint32_t passing; // ARC's retains since, whose releases are not this one's
};

// Under the recorder's lock. `blocks` is also read without it, to pass over ARC's traffic: a thread
// that releases a block has been handed it after the retain, so relaxed order is enough.
static struct {
    _Atomic(const void *) blocks[MOST_HOLDS]; // NULL for a free place
    _Atomic size_t used;                      // no place from here on has ever been taken
    struct hold holds[MOST_HOLDS];
    size_t count;
    uint64_t last_serial;
} held;

static const void *block_at(size_t index) {
    return atomic_load_explicit(&held.blocks[index], memory_order_relaxed);
}

static size_t places_used(void) {
    return atomic_load_explicit(&held.used, memory_order_relaxed);
}

static bool is_held(const void *block) {
    for (size_t i = 0; i < places_used(); i++) {
        if (block_at(i) == block)
            return true;
    }
    return false;
}

// Frames come innermost first, each with the stack pointer that it had at its call.
static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *context, void *argument) {
    struct home *home = argument;
    home->stack_top = _Unwind_GetCFA(context);
    if (home->return_address)
        return _URC_NO_REASON;
    if (home->stack_top <= home->block) {
        home->place = _Unwind_GetIP(context);
        home->frame_pointer = _Unwind_GetGR(context, ARCH_UNWIND_FRAME_POINTER);
    } else if (home->place) {
        uintptr_t slot = arch_return_slot(home->stack_top, home->frame_pointer);
        home->return_address = _Unwind_GetIP(context);
        if (slot < home->stack_top && arch_code_address(peek_once(slot)) == home->return_address)
            home->return_slot = slot;
    }
    return _URC_NO_REASON;
}

static bool has_returned(const struct home *home) {
    uintptr_t frame = (uintptr_t)__builtin_frame_address(0);
    if (frame > home->return_slot && frame < home->stack_top)
        return true;
    return arch_code_address(peek_once(home->return_slot)) != home->return_address;
}

static struct trace_event event_of(const struct hold *hold, enum trace_stack_block what) {
    return (struct trace_event){.kind = TRACE_STACK_BLOCK,
                                .detail = what,
                                .value = hold->home.block,
                                .key = hold->serial,
                                .variable = (uintptr_t)hold->cause.variable,
                                .host = (uintptr_t)hold->cause.host};
}

// The stack of an escape would say nothing, and after a crash may not be there to walk.
static void record_escape(const struct hold *hold) {
    struct trace_event event = event_of(hold, TRACE_BLOCK_ESCAPED);
    if (thread_prepare(false))
        thread_write_slow(&event);
}

// The signal is sent again, and arrives where the first one did.
static void look_at_crash(int number, siginfo_t *info, void *context) {
    (void)context;
    signal_set_handler(number, (signal_handler *)(void *)SIG_DFL, 0);
    stack_blocks_find_escaped();
    signal_change_mask(SIG_BLOCK, &(uint64_t){SIGNAL_BIT(number)}, NULL);
    signal_resend(info);
}

// A call of an escaped block most often crashes before there is any other event. So while a block
// is held, the signals of a crash are handled, if nothing else handles them.
static void watch_crashes(bool is_wanted) {
    static const int numbers[] = {SIGSEGV, SIGBUS, SIGILL, SIGABRT};
    signal_handler *by_default = (signal_handler *)(void *)SIG_DFL;
    for (size_t i = 0; i < COUNT_OF(numbers) && !options.refuses_signals; i++) {
        if (signal_handler_of(numbers[i]) == (is_wanted ? by_default : look_at_crash))
            signal_set_handler(numbers[i], is_wanted ? look_at_crash : by_default, 0);
    }
}

static struct hold take_hold_no_lock(size_t index) {
    atomic_store_explicit(&held.blocks[index], NULL, memory_order_relaxed);
    if (--held.count == 0)
        watch_crashes(false);
    return held.holds[index];
}

static bool take_if_escaped(size_t index, struct hold *hold) {
    RECORDER_LOCK_SCOPE();
    if (!block_at(index) || !has_returned(&held.holds[index].home))
        return false;
    *hold = take_hold_no_lock(index);
    return true;
}

void stack_blocks_find_escaped(void) {
    if (!places_used() || recorder_lock_is_held_here())
        return;
    struct hold hold;
    for (size_t i = 0; i < places_used(); i++) {
        if (block_at(i) && take_if_escaped(i, &hold))
            record_escape(&hold);
    }
}

// With no room, the retain goes unwatched.
static bool add_hold(struct hold *hold) {
    RECORDER_LOCK_SCOPE();
    size_t index = 0;
    while (index < MOST_HOLDS && block_at(index))
        index++;
    if (index == MOST_HOLDS)
        return false;
    hold->serial = ++held.last_serial;
    held.holds[index] = *hold;
    atomic_store_explicit(&held.blocks[index], hold->cause.object, memory_order_relaxed);
    if (index == places_used())
        atomic_store_explicit(&held.used, index + 1, memory_order_relaxed);
    if (held.count++ == 0)
        watch_crashes(true);
    return true;
}

// The hold for the same variable or host, or else the latest; or NULL.
static struct hold *find_hold_no_lock(const struct cause *cause) {
    struct hold *found = NULL;
    for (size_t i = 0; i < places_used(); i++) {
        struct hold *hold = &held.holds[i];
        if (block_at(i) != cause->object)
            continue;
        if ((cause->variable || cause->host) && hold->cause.variable == cause->variable &&
            hold->cause.host == cause->host)
            return hold;
        if (!found || hold->serial > found->serial)
            found = hold;
    }
    return found;
}

// Unoptimised ARC code keeps each parameter in a strong local, between here and the block.
static bool is_for_local(const struct cause *cause) {
    uintptr_t variable = (uintptr_t)cause->variable;
    return variable > (uintptr_t)__builtin_frame_address(0) &&
           variable < (uintptr_t)cause->object + NEARBY_FRAMES;
}

static bool is_in_passing(const struct cause *cause, bool is_sent) {
    return !is_sent && !cause->variable && !cause->host;
}

static void count_passing_retain(const struct cause *cause) {
    RECORDER_LOCK_SCOPE();
    struct hold *hold = find_hold_no_lock(cause);
    if (hold)
        hold->passing++;
}

static struct home find_home(const void *block) {
    GUARD_SCOPE();
    struct home home = {.block = (uintptr_t)block};
    _Unwind_Backtrace(visit_frame, &home);
    return home;
}

void stack_block_retained(const struct cause *cause, bool is_sent) {
    if (is_for_local(cause))
        return;
    if (is_in_passing(cause, is_sent)) {
        if (is_held(cause->object))
            count_passing_retain(cause);
        return;
    }
    stack_blocks_find_escaped();
    struct hold hold = {.cause = *cause, .home = find_home(cause->object)};
    if (!hold.home.return_slot || !add_hold(&hold))
        return;
    struct trace_event event = event_of(&hold, TRACE_BLOCK_RETAINED);
    event.source = hold.home.place;
    record_about(&event, &(struct subject){0});
}

// Finds the hold that a release ends, if it ends one.
static bool take_released(const struct cause *cause, bool is_sent, struct hold *ended) {
    RECORDER_LOCK_SCOPE();
    struct hold *hold = find_hold_no_lock(cause);
    if (!hold || (is_for_local(cause) && hold->cause.variable != cause->variable))
        return false;
    if (hold->passing && is_in_passing(cause, is_sent)) {
        hold->passing--;
        return false;
    }
    *ended = take_hold_no_lock((size_t)(hold - held.holds));
    return true;
}

void stack_block_released(const struct cause *cause, bool is_sent) {
    if (!is_held(cause->object))
        return;
    stack_blocks_find_escaped();
    struct hold hold;
    if (!take_released(cause, is_sent, &hold))
        return;
    struct trace_event event = event_of(&hold, TRACE_BLOCK_RELEASED);
    record_about(&event, &(struct subject){0});
}
