// A token of libobjc2's is a place in the stack, which may be popped again and again. Base's
// -emptyPool counts on that: it pops its token and goes on using the pool. Here a pop ends a pool,
// so -emptyPool is wrapped to push a new one, unless -dealloc is what called it.
#include "compat/foundation_pool.h"

#include "compat/wrap.h"
#include "memory/pool_class.h"

#include <objc/objc-arc.h>

// Written while Base is being loaded, before any of its pools exists.
static ptrdiff_t token_offset;
static void (*original_empty_pool)(id, SEL);
static void (*original_dealloc)(id, SEL);

static THREAD_LOCAL id pool_in_dealloc;

static void empty_and_reopen(id self, SEL selector) {
    original_empty_pool(self, selector);
    if (self != pool_in_dealloc)
        *(void **)((char *)self + token_offset) = objc_autoreleasePoolPush();
}

static void end_dealloc(const id *outer) {
    pool_in_dealloc = *outer;
}

static void dealloc_and_close(id self, SEL selector) {
    id outer ON_EXIT(end_dealloc) = pool_in_dealloc;
    pool_in_dealloc = self;
    original_dealloc(self, selector);
}

void foundation_pool_adopt(Class cls) {
    if (original_dealloc || !class_own_method(cls, KNOWN(SEL_ARC_COMPATIBLE_POOL)))
        return;

    Ivar token = class_getInstanceVariable(cls, "_released");
    if (!token || !class_own_method(cls, KNOWN(SEL_DEALLOC)))
        return;
    token_offset = ivar_getOffset(token);
    original_empty_pool = WRAP(cls, "emptyPool", empty_and_reopen);
    original_dealloc = WRAP(cls, "dealloc", dealloc_and_close);
    pool_class_register((const void *)original_dealloc);
    HOLD(&class_lock);
    class_set_no_lock(cls, CLASS_RECYCLED);
}
