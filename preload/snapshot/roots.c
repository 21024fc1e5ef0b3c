// Finds a snapshot's roots: globals, thread-locals, stacks, and the runtime's pools.
#include "format/numbers.h"
#include "preload/snapshot/scan.h"

static bool contains(struct address_range range, uintptr_t address) {
    return address >= range.start && address <= range.end;
}

// Each word is listed with its frame, so that a reader can ask whether that function ever got a
// reference to the object. The frames may be on a signal's or a coroutine's stack.
static void scan_own_stack(const struct own_stack *stack, struct address_range whole) {
    if (stack->interrupted && stack->count) {
        const uintptr_t *registers = arch_registers(stack->interrupted);
        for (int i = 0; i < ARCH_GENERAL_REGISTERS; i++)
            scan_word(TRACE_REFERENCE_STACK, stack->ids[0], registers[i]);
        uintptr_t sp = stack->frames[0].sp;
        scan_range((struct address_range){sp - ARCH_RED_ZONE_BYTES, sp}, TRACE_REFERENCE_STACK,
                   stack->ids[0], 0);
    }
    for (size_t i = 0; i < stack->count; i++) {
        const struct unwound_frame *frame = &stack->frames[i];
        for (size_t j = 0; j < ARCH_SAVED_REGISTERS; j++)
            scan_word(TRACE_REFERENCE_STACK, stack->ids[i], frame->saved[j]);
        if (i + 1 < stack->count && contains(whole, frame->sp) == contains(whole, frame[1].sp))
            scan_range((struct address_range){frame->sp, frame[1].sp}, TRACE_REFERENCE_STACK,
                       stack->ids[i], 0);
    }
    if (stack->count && contains(whole, stack->frames[stack->count - 1].sp))
        whole.start = stack->frames[stack->count - 1].sp;
    scan_range(whole, TRACE_REFERENCE_STACK, 0, 0);
}

// Only the part in use, if the thread is waiting in the kernel and so its stack pointer is known.
static void scan_other_stack(const struct running_thread *thread, struct address_range whole) {
    if (contains(whole, thread->sp - ARCH_RED_ZONE_BYTES))
        whole.start = thread->sp - ARCH_RED_ZONE_BYTES;
    scan_range(whole, TRACE_REFERENCE_STACK, 0, 0);
}

static void scan_pooled(const void *object) {
    scan_word(TRACE_REFERENCE_POOLED, 0, (uintptr_t)object);
}

static void scan_thread_locals(const struct running_thread *thread) {
    for (const struct module *module = modules_first(); module; module = module->next) {
        if (!module->has_no_roots)
            scan_range(thread_locals(thread, module), TRACE_REFERENCE_THREAD_LOCAL,
                       join_halves(module->id, 0), 1);
    }
    scan_range(thread_keys(thread), TRACE_REFERENCE_THREAD_LOCAL, 0, 0);
    if (adapter->visit_pooled)
        adapter->visit_pooled(thread->control_block, scan_pooled);
}

void scan_roots(const struct scan_request *request, void (*end_group)(uint64_t tid)) {
    for (const struct module *module = modules_first(); module; module = module->next) {
        if (!module->has_no_roots)
            scan_globals(module);
    }
    end_group(0);
    for (size_t i = 0; i < request->thread_count; i++) {
        const struct running_thread *thread = &request->threads[i];
        if (i == 0)
            scan_own_stack(request->stack, thread_stack(thread));
        else
            scan_other_stack(thread, thread_stack(thread));
        if (thread_has_its_memory(thread))
            scan_thread_locals(thread);
        end_group((uint64_t)thread->tid);
    }
}
