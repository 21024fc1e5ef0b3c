// A function makes no event when it returns. But while it runs, its return address stays where it
// is on the stack, and its thread's stack pointer stays below that. If either is no longer so, it
// has returned. A later call from the same place puts the same address back, and hides that.
#include "preload/record/stack_blocks.h"

#include "preload/arch/unwinding.h"
#include "preload/options/options.h"
#include "preload/os/guard.h"
#include "preload/os/kernel_signals.h"
#include "preload/os/peek.h"
#include "preload/record/recorder.h"
#include "preload/support/lock_order.h"

#include <unwind.h>

enum { MAX_OPEN_RETAINS = 64, NEARBY_FRAMES_BYTES = 1 << 16 };

// The call in whose frame a block lies.
struct enclosing_call {
    uintptr_t block;
    uintptr_t resume_address; // the return address into that function
    uintptr_t frame_pointer;
    uintptr_t return_slot; // where its own return address is; 0 if no frame has the block
    uintptr_t return_address;
    uintptr_t stack_top; // the stack pointer of the last frame visited: in the end, the outermost
};

// A retain that has not been released.
struct open_retain {
    struct cause cause;
    struct enclosing_call call;
    uint64_t serial;            // ties its event to that of its release or escape
    uint32_t temporary_retains; // ARC's since then, whose releases do not end this one
};

// Under the recorder's lock. `blocks` and `used` are also read without it, to pass quickly over
// ARC's many retains and releases of other blocks. Relaxed order is enough: if thread B releases a
// block that thread A retained, the program has handed it from A to B, which orders the two.
static struct {
    _Atomic(const void *) blocks[MAX_OPEN_RETAINS]; // NULL for a free slot
    _Atomic size_t used;                            // no slot from here on has ever been taken
    struct open_retain retains[MAX_OPEN_RETAINS];
    size_t count;
    uint64_t last_serial;
} watched;

static const void *block_at(size_t index) {
    return atomic_load_explicit(&watched.blocks[index], memory_order_relaxed);
}

static size_t slots_used(void) {
    return atomic_load_explicit(&watched.used, memory_order_relaxed);
}

static bool is_watched(const void *block) {
    for (size_t i = 0; i < slots_used(); i++) {
        if (block_at(i) == block)
            return true;
    }
    return false;
}

// Frames come innermost first, each with the stack pointer that it had at its call.
static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *context, void *argument) {
    struct enclosing_call *call = argument;
    call->stack_top = _Unwind_GetCFA(context);
    if (call->return_address)
        return _URC_NO_REASON;
    if (call->stack_top <= call->block) {
        call->resume_address = _Unwind_GetIP(context);
        call->frame_pointer = _Unwind_GetGR(context, ARCH_UNWIND_FRAME_POINTER);
    } else if (call->resume_address) {
        uintptr_t slot = arch_return_slot(call->stack_top, call->frame_pointer);
        call->return_address = _Unwind_GetIP(context);
        if (slot < call->stack_top && arch_code_address(peek_once(slot)) == call->return_address)
            call->return_slot = slot;
    }
    return _URC_NO_REASON;
}

static bool has_returned(const struct enclosing_call *call) {
    uintptr_t frame = (uintptr_t)__builtin_frame_address(0);
    // A frame past `stack_top` is on another stack, such as another thread's, and proves nothing.
    if (frame > call->return_slot && frame < call->stack_top)
        return true;
    return arch_code_address(peek_once(call->return_slot)) != call->return_address;
}

static struct trace_event event_of(const struct open_retain *retain, enum trace_stack_block what) {
    return (struct trace_event){.kind = TRACE_STACK_BLOCK,
                                .detail = what,
                                .value = retain->call.block,
                                .key = retain->serial,
                                .variable = (uintptr_t)retain->cause.variable,
                                .host = (uintptr_t)retain->cause.host};
}

// The stack of an escape would say nothing, and after a crash may not be there to walk.
static void record_escape(const struct open_retain *retain) {
    struct trace_event event = event_of(retain, TRACE_BLOCK_ESCAPED);
    if (thread_prepare(false))
        thread_write_slow(&event);
}

// The program then dies of the same signal, as it would have.
static void handle_crash(int number, siginfo_t *info, void *context) {
    (void)context;
    signal_set_handler(number, DEFAULT_HANDLER, 0);
    stack_blocks_find_escaped();
    signal_resend_after_handler(info);
}

// A call of an escaped block most often crashes before there is any other event. So while a block
// is watched, the signals of a crash are handled, unless something else handles them or
// ARCTRACE_SIGNALS is 0.
static void watch_crashes(bool is_wanted) {
    static const int numbers[] = {SIGSEGV, SIGBUS, SIGILL, SIGABRT};
    for (size_t i = 0; i < COUNT_OF(numbers) && !options.refuses_signals; i++) {
        if (signal_handler_of(numbers[i]) == (is_wanted ? DEFAULT_HANDLER : handle_crash))
            signal_set_handler(numbers[i], is_wanted ? handle_crash : DEFAULT_HANDLER, 0);
    }
}

static struct open_retain take_retain_no_lock(size_t index) {
    ASSERT_LOCKED(LOCK_RECORDER);
    atomic_store_explicit(&watched.blocks[index], NULL, memory_order_relaxed);
    if (--watched.count == 0)
        watch_crashes(false);
    return watched.retains[index];
}

static bool take_if_escaped(size_t index, struct open_retain *retain) {
    RECORDER_LOCK_SCOPE();
    if (!block_at(index) || !has_returned(&watched.retains[index].call))
        return false;
    *retain = take_retain_no_lock(index);
    return true;
}

void stack_blocks_find_escaped(void) {
    if (!slots_used() || recorder_lock_is_held_here())
        return;
    struct open_retain retain;
    for (size_t i = 0; i < slots_used(); i++) {
        if (block_at(i) && take_if_escaped(i, &retain))
            record_escape(&retain);
    }
}

// With no room, the retain goes unwatched.
static bool add_retain(struct open_retain *retain) {
    RECORDER_LOCK_SCOPE();
    size_t index = 0;
    while (index < MAX_OPEN_RETAINS && block_at(index))
        index++;
    if (index == MAX_OPEN_RETAINS)
        return false;
    retain->serial = ++watched.last_serial;
    watched.retains[index] = *retain;
    atomic_store_explicit(&watched.blocks[index], retain->cause.object, memory_order_relaxed);
    if (index == slots_used())
        atomic_store_explicit(&watched.used, index + 1, memory_order_relaxed);
    if (watched.count++ == 0)
        watch_crashes(true);
    return true;
}

// The block's open retain for the same variable or host, or else its latest; or NULL.
static struct open_retain *find_retain_no_lock(const struct cause *cause) {
    ASSERT_LOCKED(LOCK_RECORDER);
    struct open_retain *found = NULL;
    for (size_t i = 0; i < slots_used(); i++) {
        struct open_retain *retain = &watched.retains[i];
        if (block_at(i) != cause->object)
            continue;
        if ((cause->variable || cause->host) && retain->cause.variable == cause->variable &&
            retain->cause.host == cause->host)
            return retain;
        if (!found || retain->serial > found->serial)
            found = retain;
    }
    return found;
}

// Whether the variable is a local in the block's own frame, in a callee's or in a near caller's.
// Unoptimised ARC code keeps each parameter in such a strong local, which is no attempt to keep it.
static bool is_for_local(const struct cause *cause) {
    uintptr_t variable = (uintptr_t)cause->variable;
    return variable > (uintptr_t)__builtin_frame_address(0) &&
           variable < (uintptr_t)cause->object + NEARBY_FRAMES_BYTES;
}

// A call that the compiler made, and not for a store: ARC is only passing the block on.
static bool is_temporary(const struct cause *cause, bool is_sent) {
    return !is_sent && !cause->variable && !cause->host;
}

static void count_temporary_retain(const struct cause *cause) {
    RECORDER_LOCK_SCOPE();
    struct open_retain *retain = find_retain_no_lock(cause);
    if (retain)
        retain->temporary_retains++;
}

static struct enclosing_call find_enclosing_call(const void *block) {
    GUARD_SCOPE();
    struct enclosing_call call = {.block = (uintptr_t)block};
    _Unwind_Backtrace(visit_frame, &call);
    return call;
}

void stack_block_retained(const struct cause *cause, bool is_sent) {
    if (is_for_local(cause))
        return;
    if (is_temporary(cause, is_sent)) {
        if (is_watched(cause->object))
            count_temporary_retain(cause);
        return;
    }
    stack_blocks_find_escaped();
    struct open_retain retain = {.cause = *cause, .call = find_enclosing_call(cause->object)};
    if (!retain.call.return_slot || !add_retain(&retain))
        return;
    struct trace_event event = event_of(&retain, TRACE_BLOCK_RETAINED);
    event.source = retain.call.resume_address;
    record_about(&event, &(struct subject){0});
}

// Removes the open retain that a release ends, if it ends one.
static bool take_released(const struct cause *cause, bool is_sent, struct open_retain *ended) {
    RECORDER_LOCK_SCOPE();
    struct open_retain *retain = find_retain_no_lock(cause);
    if (!retain || (is_for_local(cause) && retain->cause.variable != cause->variable))
        return false;
    if (retain->temporary_retains && is_temporary(cause, is_sent)) {
        retain->temporary_retains--;
        return false;
    }
    *ended = take_retain_no_lock((size_t)(retain - watched.retains));
    return true;
}

void stack_block_released(const struct cause *cause, bool is_sent) {
    if (!is_watched(cause->object))
        return;
    stack_blocks_find_escaped();
    struct open_retain retain;
    if (!take_released(cause, is_sent, &retain))
        return;
    struct trace_event event = event_of(&retain, TRACE_BLOCK_RELEASED);
    record_about(&event, &(struct subject){0});
}
