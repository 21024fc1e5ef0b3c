// A call's number stays in x8, but its result takes the place of its first argument, in x0. That
// argument is known only if the sender of the request saw this very call.
#include "preload/arch/system_calls.h"

#include <errno.h>
#include <sys/syscall.h>

enum { SVC_BYTES = 4, NUMBER_REGISTER = 8 };

#define OP_SVC UINT32_C(0xd4000001)

// `next_ip` is the address after the call's instruction.
static bool was_seen_by_sender(const struct interruption *interruption, uintptr_t next_ip) {
    const ucontext_t *context = interruption->context;
    const uintptr_t *registers = arch_registers(context);
    return interruption->request.call ==
               (next_ip << TRACE_REQUEST_CALL_BITS | (uint16_t)registers[NUMBER_REGISTER]) &&
           interruption->request.fingerprint ==
               system_call_fingerprint(registers, *arch_sp(context), interruption->sleeps);
}

static bool is_svc_at(const struct interruption *interruption, uintptr_t address) {
    return (uint32_t)interruption->read(address) == OP_SVC;
}

// Nothing in the registers tells a call that is about to be made again from one not yet made. A
// thread that was stopped in a call has been stepped back already when the sender sees it.
bool arch_call_is_restarted(const struct interruption *interruption) {
    uintptr_t ip = *arch_ip(interruption->context);
    if (!interruption->request.call)
        return interruption->request.fingerprint == ip && is_svc_at(interruption, ip);
    return was_seen_by_sender(interruption, ip + SVC_BYTES);
}

void arch_fail_restarted_call(ucontext_t *context) {
    arch_registers(context)[0] = (uintptr_t)-EINTR;
    *arch_ip(context) += SVC_BYTES;
}

long arch_failed_call(const struct interruption *interruption) {
    const uintptr_t *registers = arch_registers(interruption->context);
    bool has_failed = registers[0] == (uintptr_t)-EINTR &&
                      is_svc_at(interruption, *arch_ip(interruption->context) - SVC_BYTES);
    return has_failed ? (long)registers[NUMBER_REGISTER] : -1;
}

uintptr_t arch_second_argument(const ucontext_t *context) {
    return arch_registers(context)[1];
}

bool arch_call_has_kept_deadline(long call, const ucontext_t *context) {
    (void)call;
    (void)context;
    return false;
}

void arch_go_on_waiting(ucontext_t *context) {
    register uintptr_t number __asm__("x8") = SYS_restart_syscall;
    register uintptr_t result __asm__("x0") = 0;
    __asm__ volatile("svc #0" : "+r"(result) : "r"(number) : "memory");
    arch_registers(context)[0] = result;
}

void arch_repeat_call(const struct interruption *interruption, long call) {
    (void)call;
    uintptr_t *ip = arch_ip(interruption->context);
    if (!was_seen_by_sender(interruption, *ip))
        return;
    arch_registers(interruption->context)[0] = interruption->request.first_argument;
    *ip -= SVC_BYTES;
}
