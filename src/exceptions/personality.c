// What the unwinder asks of each Objective-C frame. A clause's type is a class's name, "@id" for
// any object, or NULL for @catch (...) and @finally.
#include "exceptions/exception.h"

#include "classes/class.h"
#include "exceptions/lsda.h"

#include <objc/hooks.h>

#include <string.h>

Class (*_objc_class_for_boxing_foreign_exception)(int64_t exception_class);

enum { UNWINDER_VERSION = 1 };

static THREAD_LOCAL Class chosen_box_class;

// What a clause with a type is matched against.
struct match_target {
    bool is_object;
    Class cls;
    Class box_class; // set if the object is yet to be made around a foreign exception
};

Class exception_take_box_class(void) {
    Class cls = chosen_box_class;
    chosen_box_class = Nil;
    return cls;
}

static bool is_subclass_named(Class cls, const char *name) {
    while (cls && strcmp(cls->name, name) != 0)
        cls = cls->superclass;
    return cls != Nil;
}

bool is_kind_named(id object, const char *name) {
    return is_subclass_named(object_getClass(object), name);
}

static struct match_target classify(struct _Unwind_Exception *exception, _Unwind_Action actions) {
    id object;
    if (exception_object(exception, &object))
        return (struct match_target){true, object_getClass(object), Nil};
    if ((actions & _UA_FORCE_UNWIND) || !_objc_class_for_boxing_foreign_exception)
        return (struct match_target){false, Nil, Nil};
    Class box = _objc_class_for_boxing_foreign_exception((int64_t)exception->exception_class);
    return (struct match_target){box != Nil, box, box};
}

static bool catches(const char *type, const struct match_target *target) {
    return !type || (target->is_object &&
                     (strcmp(type, "@id") == 0 || is_subclass_named(target->cls, type)));
}

// Finds the clause that catches the exception, or else a cleanup. Returns false if there is
// neither.
static bool choose_clause(struct call_site site, const struct match_target *target,
                          struct clause *chosen) {
    bool has_cleanup = !site.next_clause;
    while (lsda_next_clause(&site, chosen)) {
        if (chosen->selector > 0 && catches(chosen->type, target))
            return true;
        has_cleanup |= chosen->selector == 0;
    }
    *chosen = (struct clause){0, NULL};
    return has_cleanup;
}

EXPORT _Unwind_Reason_Code __gnustep_objc_personality_v0(int version, _Unwind_Action actions,
                                                         _Unwind_Exception_Class exception_class,
                                                         struct _Unwind_Exception *exception,
                                                         struct _Unwind_Context *context) {
    (void)exception_class;
    if (version != UNWINDER_VERSION)
        return _URC_FATAL_PHASE1_ERROR;
    struct call_site site = lsda_find_call_site(context);
    if (!site.landing_pad)
        return _URC_CONTINUE_UNWIND;
    struct match_target target = classify(exception, actions);
    struct clause clause;
    if (!choose_clause(site, &target, &clause))
        return _URC_CONTINUE_UNWIND;
    if (actions & _UA_SEARCH_PHASE)
        return clause.selector ? _URC_HANDLER_FOUND : _URC_CONTINUE_UNWIND;

    chosen_box_class = clause.type ? target.box_class : Nil;
    // A landing pad expects the exception and the clause's selector in these two registers.
    _Unwind_SetGR(context, __builtin_eh_return_data_regno(0), (uintptr_t)exception);
    _Unwind_SetGR(context, __builtin_eh_return_data_regno(1), (uintptr_t)clause.selector);
    _Unwind_SetIP(context, site.landing_pad);
    return _URC_INSTALL_CONTEXT;
}
