// Before it unwinds anything, the unwinder asks each frame's personality routine whether the frame
// catches the exception. At the one that says yes, the stack is still that of the throw.
#include "preload/adapters/common/exceptions.h"

#include "preload/adapters/common/objc_api.h"
#include "preload/record/recorder.h"

#include <unwind.h>

#define DEFINE_PERSONALITY_HOOK(name)                                                             \
    static _Unwind_Personality_Fn name##_original;                                                \
    static _Unwind_Reason_Code name##_hook(                                                       \
        int version, _Unwind_Action actions, _Unwind_Exception_Class kind,                        \
        struct _Unwind_Exception *exception, struct _Unwind_Context *context) {                   \
        return note_answer(name##_original(version, actions, kind, exception, context), context); \
    }

static _Unwind_Reason_Code note_answer(_Unwind_Reason_Code answer,
                                       struct _Unwind_Context *context) {
    if (answer == _URC_HANDLER_FOUND)
        record_value(&(struct trace_event){.kind = TRACE_THROW},
                     (const void *)_Unwind_GetIP(context), &(struct subject){0});
    return answer;
}

DEFINE_PERSONALITY_HOOK(gcc)
DEFINE_PERSONALITY_HOOK(clang)
DEFINE_PERSONALITY_HOOK(clang_cxx)

bool exceptions_watch(void *runtime) {
    static const struct binding routines[] = {
        {"__gnu_objc_personality_v0", &gcc_original, gcc_hook, true},
        {"__gnustep_objc_personality_v0", &clang_original, clang_hook, true},
        {"__gnustep_objcxx_personality_v0", &clang_cxx_original, clang_cxx_hook, true},
    };
    return hooks_resolve(runtime, routines, COUNT_OF(routines)) &&
           hooks_install(runtime, routines, COUNT_OF(routines));
}
