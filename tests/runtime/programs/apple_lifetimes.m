// Corners in which lifetimes follow Apple's runtime.
// arc: no
#import "check.h"

#include "arch/arch.h"

#include <objc/message.h>

// Through pointers, so that the optimizer cannot pair the calls and drop them.
static id (*volatile const retain)(id) = objc_retain;
static void (*volatile const release)(id) = objc_release;
static id (*volatile const autorelease)(id) = objc_autorelease;

@interface NSObject (Private)
- (BOOL)_isDeallocating;
- (BOOL)_tryRetain;
@end

@interface Loaded : NSObject
@end
@implementation Loaded
+ (void)load {
    [new_token("pooled") autorelease];
    note("load");
}
@end
@implementation Loaded (Later)
+ (void)load {
    note("category");
}
@end

// Notes each message that changes or guards its count.
@interface Counted : Token
@end
@implementation Counted
- (id)retain {
    note("retain");
    return [super retain];
}
- (oneway void)release {
    note("release");
    [super release];
}
- (BOOL)_isDeallocating {
    note("dying?");
    return [super _isDeallocating];
}
- (BOOL)_tryRetain {
    note("try");
    return [super _tryRetain];
}
@end

// Calls `getter` on `object`, and claims the result as Apple's clang does for a discarded one.
__attribute__((naked)) static id discard_result(id object, id (*getter)(id)) {
    CALL_AND_CLAIM(objc_unsafeClaimAutoreleasedReturnValue);
}

static void test_unretained_claim(void) {
    id object = [Counted new];
    for (int i = 0; i < 2; i++) // the first claim goes through a slot that may not be bound yet
        CHECK(discard_result(object, objc_retainAutoreleaseReturnValue) == object);
    CHECK_JOURNAL("");
    discard_result(object, objc_autoreleaseReturnValue);
    CHECK_JOURNAL("release");
}

static void test_private_weak_methods(void) {
    id object = [Counted new], weak;
    objc_initWeak(&weak, object);
    release(objc_loadWeakRetained(&weak));
    release(object);
    CHECK_JOURNAL("dying? try release release");
    CHECK(weak == nil);
}

@interface Lazy : NSObject
@end
@implementation Lazy
+ (void)initialize {
    note(class_getName(self));
}
@end
@interface Lazier : Lazy
@end
@implementation Lazier
@end

static void test_return_initializes(void) {
    @autoreleasepool {
        discard_result(objc_getClass("Lazy"), objc_retainAutoreleaseReturnValue);
        CHECK_JOURNAL("Lazy");
        discard_result(class_createInstance(objc_lookUpClass("Lazier"), 0),
                       objc_autoreleaseReturnValue);
        CHECK_JOURNAL("Lazier");
    }
}

@interface Dying : Token
@end
@implementation Dying
- (void)dealloc {
    id weak = self; // not yet a weak variable, so this is never read
    CHECK(objc_initWeakOrNil(&weak, self) == nil && weak == nil);
    id other = [NSObject new];
    CHECK(objc_storeWeakOrNil(&weak, other) == other && weak == other);
    CHECK(objc_storeWeakOrNil(&weak, self) == nil && weak == nil);
    [other release];

    autorelease(retain(self));
    CHECK(objc_arc_autorelease_count_np() == 0);
    [super dealloc];
}
@end

static void test_self_in_dealloc(void) {
    @autoreleasepool {
        [[Dying new] release];
    }
}

static void test_disposed_class_drops_associations(void) {
    Class cls = objc_allocateClassPair([NSObject class], "Passing", 0);
    objc_registerClassPair(cls);
    id values[] = {new_token("class"), new_token("metaclass")};
    objc_setAssociatedObject(cls, values, values[0], OBJC_ASSOCIATION_RETAIN);
    objc_setAssociatedObject(object_getClass(cls), values, values[1], OBJC_ASSOCIATION_RETAIN);
    [values[0] release];
    [values[1] release];
    objc_disposeClassPair(cls);
    CHECK_JOURNAL("class metaclass");
}

static id (*root_retain)(id, SEL);

static id noting_retain(id self, SEL selector) {
    note("swizzled");
    return root_retain(self, selector);
}

static void test_swizzled_root_is_sent_retain(void) {
    id object = new_token(NULL);
    Method method = class_getInstanceMethod([NSObject class], @selector(retain));
    root_retain = (id(*)(id, SEL))method_setImplementation(method, (IMP)noting_retain);
    release(retain(object));
    method_setImplementation(method, (IMP)root_retain);
    release(retain(object));
    release(object);
    CHECK_JOURNAL("swizzled");
}

struct wide {
    long words[4];
};

@interface Parent : NSObject
@end
@implementation Parent
- (double)add:(long)whole to:(double)part {
    return (double)whole + part;
}
- (struct wide)wide:(long)last {
    return (struct wide){{(long)self, 0, 0, last}};
}
@end
@interface Child : Parent
@end
@implementation Child
- (double)add:(long)whole to:(double)part {
    return 0;
}
@end

static void test_send_super(void) {
    struct objc_super message = {[Child new], [Parent class]};
    double (*add)(struct objc_super *, SEL, long, double) = (void *)objc_msgSendSuper;
    struct wide (*widen)(struct objc_super *, SEL, long) = (void *)objc_msgSendSuper_stret;
    CHECK(add(&message, @selector(add:to:), 2, 0.5) == 2.5);
    struct wide wide = widen(&message, @selector(wide:), 7);
    CHECK(wide.words[0] == (long)message.receiver && wide.words[3] == 7);
    [message.receiver release];
    message.receiver = nil;
    CHECK(add(&message, @selector(add:to:), 2, 0.5) == 0);
}

int main(void) {
    CHECK_JOURNAL("load category pooled");
    test_unretained_claim();
    test_return_initializes();
    test_self_in_dealloc();
    test_disposed_class_drops_associations();
    test_swizzled_root_is_sent_retain();
    test_send_super();
    test_private_weak_methods();
}
