// The signal by which `arctrace snapshot` reaches a running shim.
//
// glibc keeps this signal for itself, so no program blocks, awaits or handles it. It interrupts the
// system call that the main thread is in, and the kernel then overwrites a register that the shim
// needs in order to make the call again: its number on x86-64, and its first argument on aarch64.
// So the sender reads the call from /proc beforehand, and sends what it saw.
#ifndef ARCTRACE_FORMAT_REQUEST_H
#define ARCTRACE_FORMAT_REQUEST_H

#include "format/mixer.h"

#include <signal.h>
#include <stddef.h>
#include <stdint.h>

enum { TRACE_REQUEST_SIGNAL = 32, TRACE_REQUEST_CALL_BITS = 16, SYSTEM_CALL_ARGUMENTS = 6 };

// It lies over the start of a siginfo_t, all 48 bytes of which the kernel passes on. `call` is 0 if
// the sender saw none.
struct trace_request {
    int32_t signal, error, code, padding;
    int32_t sender_pid;
    uint32_t sender_uid;
    uint64_t call; // the low TRACE_REQUEST_CALL_BITS: its number. Above: the address after it
    uint64_t first_argument;
    uint64_t fingerprint; // with no call, the program counter of a thread that is stopped
};

_Static_assert(offsetof(struct trace_request, call) == offsetof(siginfo_t, si_value),
               "sigqueue() can send the call alone");

// The thread may have gone on to another call by the time that the signal comes. If so, it has
// another fingerprint. `sleeps` counts the times that the thread has given up its processor.
static inline uint64_t system_call_fingerprint(const uint64_t arguments[SYSTEM_CALL_ARGUMENTS],
                                               uint64_t stack_pointer, uint64_t sleeps) {
    uint64_t fingerprint = sleeps * TRACE_MIXER + stack_pointer;
    // The first argument is left out, because on aarch64 the kernel overwrites it.
    for (size_t i = 1; i < SYSTEM_CALL_ARGUMENTS; i++)
        fingerprint = fingerprint * TRACE_MIXER + arguments[i];
    return fingerprint;
}

#endif
