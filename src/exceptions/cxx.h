// What it takes to share exceptions with libstdc++, without being linked to it.
#ifndef ARCRT_EXCEPTIONS_CXX_H
#define ARCRT_EXCEPTIONS_CXX_H

#include <objc/objc-types.h>

#include <stdbool.h>
#include <unwind.h>

// The exception class of libstdc++: "GNUCC++" and a byte of 0. That byte is 1 in a dependent
// exception, which std::rethrow_exception() makes to refer to the primary one.
#define CXX_EXCEPTION_CLASS UINT64_C(0x474e5543432b2b00)
#define CXX_DEPENDENT_BIT UINT64_C(1)

// A std::type_info.
struct cxx_type {
    const void *vtable;
    const char *name;
};

// The Itanium C++ ABI's __cxa_exception. The thrown value follows it.
struct cxx_exception {
    union {
        const struct cxx_type *type;
        void *primary_value; // of a dependent exception
    };
    void (*destructor)(void *value);
    void (*unexpected_handler)(void);
    void (*terminate_handler)(void);
    struct cxx_exception *next_caught;
    int handler_count; // negated while it is being rethrown
    int handler_switch_value;
    const void *action_record;
    const void *language_specific_data;
    void *catch_temporary;
    void *adjusted_pointer;
    struct _Unwind_Exception unwind;
};

// The ABI's __cxa_eh_globals.
struct cxx_thread_state {
    struct cxx_exception *caught;
    unsigned uncaught_count;
};

// The functions of libstdc++ that the runtime calls.
struct cxx_runtime {
    struct cxx_thread_state *(*get_globals)(void);
    void *(*begin_catch)(void *exception);
    void (*end_catch)(void);
    _Unwind_Personality_Fn personality;
};

// NULL if libstdc++ is not in the process.
const struct cxx_runtime *cxx_runtime(void);

// The type as which C++ sees every Objective-C exception.
extern const struct cxx_type objc_id_type __asm__("__objc_id_type_info")
    __attribute__((visibility("default")));

static inline struct cxx_exception *cxx_header(struct _Unwind_Exception *exception) {
    return (struct cxx_exception *)(exception + 1) - 1;
}

static inline bool is_cxx_exception(const struct _Unwind_Exception *exception) {
    return (exception->exception_class & ~CXX_DEPENDENT_BIT) == CXX_EXCEPTION_CLASS;
}

// Does the bookkeeping of `throw;`, if the exception is the one that C++ is handling.
void cxx_note_rethrow(struct _Unwind_Exception *exception);

#endif
