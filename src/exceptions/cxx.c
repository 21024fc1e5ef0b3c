// Objective-C++ functions leave their catch clauses to libstdc++, which asks each clause's type
// whether it matches. The compiler emits those types with a virtual table that is defined here.
#include "exceptions/cxx.h"

#include "exceptions/exception.h"
#include "support/compiler.h"
#include "support/diagnostics.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <string.h>

#define LIBSTDCXX "libstdc++.so.6"

// Weak references, which find libstdc++ if the program was linked with it, even statically.
// libc++abi defines the first four too, so the last is there to tell the two apart.
struct cxx_thread_state *__cxa_get_globals(void) __attribute__((weak));
void *__cxa_begin_catch(void *exception) __attribute__((weak));
void __cxa_end_catch(void) __attribute__((weak));
_Unwind_Reason_Code __gxx_personality_v0(int, _Unwind_Action, _Unwind_Exception_Class,
                                         struct _Unwind_Exception *, struct _Unwind_Context *)
    __attribute__((weak));
void libstdcxx_mark(void) __asm__("_ZNKSt9type_info14__is_pointer_pEv") __attribute__((weak));

static int is_libstdcxx(struct dl_phdr_info *module, size_t size, void *unused) {
    (void)size;
    (void)unused;
    return strstr(module->dlpi_name, "/" LIBSTDCXX) != NULL;
}

// For a libstdc++ that a plugin brought. Threads that race here store the same values, and
// `personality` last, so whoever acquires that sees the rest.
static const struct cxx_runtime *find_loaded_later(void) {
    static struct cxx_runtime found;
    if (load_acquire(&found.personality))
        return &found;
    if (!dl_iterate_phdr(is_libstdcxx, NULL))
        return NULL;
    int saved_errno = errno;
    void *library = dlopen(LIBSTDCXX, RTLD_LAZY | RTLD_NOLOAD);
    errno = saved_errno;
    if (!library)
        return NULL;
#define FIND(member, name) \
    store_release(&found.member, (__typeof__(found.member))dlsym(library, name))
    FIND(get_globals, "__cxa_get_globals");
    FIND(begin_catch, "__cxa_begin_catch");
    FIND(end_catch, "__cxa_end_catch");
    FIND(personality, "__gxx_personality_v0");
    return &found;
}

const struct cxx_runtime *cxx_runtime(void) {
    static const struct cxx_runtime linked = {__cxa_get_globals, __cxa_begin_catch, __cxa_end_catch,
                                              __gxx_personality_v0};
    return libstdcxx_mark && linked.personality ? &linked : find_loaded_later();
}

void cxx_note_rethrow(struct _Unwind_Exception *exception) {
    const struct cxx_runtime *cxx = cxx_runtime();
    struct cxx_thread_state *state = cxx ? cxx->get_globals() : NULL;
    struct cxx_exception *header = cxx_header(exception);
    if (!state || state->caught != header)
        return;
    if (!is_cxx_exception(exception)) {
        state->caught = NULL;
    } else if (header->handler_count > 0) {
        header->handler_count = -header->handler_count;
        state->uncaught_count++;
    }
}

// Clang ends an Objective-C++ @finally by resuming the exception directly, and then calls
// __cxa_end_catch(), which would free it in flight unless it is marked as rethrown.
EXPORT _Unwind_Reason_Code __gnustep_objcxx_personality_v0(int version, _Unwind_Action actions,
                                                           _Unwind_Exception_Class exception_class,
                                                           struct _Unwind_Exception *exception,
                                                           struct _Unwind_Context *context) {
    const struct cxx_runtime *cxx = cxx_runtime();
    if (!cxx)
        fatal("an exception reached Objective-C++ code, which needs libstdc++ to handle it");
    if (actions & (_UA_SEARCH_PHASE | _UA_FORCE_UNWIND))
        cxx_note_rethrow(exception);
    return cxx->personality(version, actions, exception_class, exception, context);
}

// The virtual functions of libstdc++'s std::type_info.
struct type_vtable {
    ptrdiff_t offset_to_top;
    const struct cxx_type *type_of_type;
    void (*destructors[2])(void); // never called: these types are constants
    bool (*is_pointer)(void);
    bool (*is_function)(void);
    bool (*do_catch)(const struct cxx_type *self, const struct cxx_type *thrown, void **value);
    bool (*do_upcast)(void);
};

static bool yes(void) {
    return true;
}

static bool no(void) {
    return false;
}

// As the thrown type says that it is a pointer, *value is the object itself.
static bool do_catch(const struct cxx_type *self, const struct cxx_type *thrown, void **value) {
    return thrown == &objc_id_type && (self == &objc_id_type || is_kind_named(*value, self->name));
}

static const struct cxx_type type_of_types;

EXPORT const struct type_vtable
    type_vtable __asm__("_ZTVN7gnustep7libobjc22__objc_class_type_infoE") = {
        .type_of_type = &type_of_types,
        .is_pointer = yes,
        .is_function = no,
        .do_catch = do_catch,
        .do_upcast = no,
};

static const struct cxx_type type_of_types = {type_vtable.destructors,
                                              "N7gnustep7libobjc22__objc_class_type_infoE"};

const struct cxx_type objc_id_type = {type_vtable.destructors, "P11objc_object"};
