// Sends: arguments, results, the cache, +initialize and forwarding.
// arc: no
#import "check.h"

#include <objc/hooks.h>

#include <stdarg.h>
#include <unistd.h>

struct extent {
    long values[5];
};

@protocol Shapes
@optional
- (int)number;
- (int)resolved;
+ (int)resolvedForClass;
- (int)hooked;
- (struct extent)extent;
- (long double)longDouble;
- (double)sum:(int)count, ...;
@end

@interface Base : NSObject <Shapes>
@end
@implementation Base
+ (void)initialize {
    note(class_getName(self));
}
- (int)number {
    return 1;
}
- (struct extent)extent {
    return (struct extent){{1, 2, 3, 4, 5}};
}
- (long double)longDouble {
    return 2.5L;
}
- (double)sum:(int)count, ... {
    va_list arguments;
    va_start(arguments, count);
    double sum = 0;
    while (count--) {
        sum += va_arg(arguments, double);
        sum += va_arg(arguments, int);
    }
    va_end(arguments);
    return sum;
}
@end

@interface Derived : Base
@end
@implementation Derived
@end

static int two(void) {
    return 2;
}

static int three(void) {
    return 3;
}

@interface Front : NSObject <Shapes> {
  @public
    id _target;
}
@end
@implementation Front
+ (BOOL)resolveInstanceMethod:(SEL)selector {
    return sel_isEqual(selector, @selector(resolved)) &&
           !class_respondsToSelector(self, selector) &&
           class_addMethod(self, selector, (IMP)two, "i@:");
}
+ (BOOL)resolveClassMethod:(SEL)selector {
    return sel_isEqual(selector, @selector(resolvedForClass)) &&
           class_addMethod(object_getClass(self), selector, (IMP)three, "i@:");
}
- (id)forwardingTargetForSelector:(SEL)selector {
    return [_target respondsToSelector:selector] ? _target : nil;
}
@end

static int slow_state;

@interface Slow : NSObject
@end
@implementation Slow
+ (void)initialize {
    __atomic_store_n(&slow_state, 1, __ATOMIC_SEQ_CST);
    [self class];
    usleep(20000);
    __atomic_store_n(&slow_state, 2, __ATOMIC_SEQ_CST);
}
@end

@interface Thrower : NSObject
@end
@implementation Thrower
+ (void)initialize {
    @throw @"thrown";
}
@end

// The first time misses the cache, and the second hits it.
static void check_results(id<Shapes> object) {
    for (int i = 0; i < 2; i++) {
        CHECK([object number] == 1 && [object longDouble] == 2.5L);
        CHECK([object extent].values[4] == 5);
        CHECK(
            ([object sum:9, 1., 1, 2., 2, 3., 3, 4., 4, 5., 5, 6., 6, 7., 7, 8., 8, 9., 9] == 90));
    }
}

static void test_nil_gives_zero(void) {
    Base *volatile nothing = nil;
    for (int i = 0; i < 20; i++) // more than the x87 stack holds
        // NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): the runtime defines it as zero
        CHECK([nothing number] == 0 && [nothing longDouble] == 0 && [nothing sum:0] == 0);
    CHECK([nothing extent].values[4] == 0);
}

static void test_changes_reach_cached_subclasses(Derived *object) {
    Method inherited = class_getInstanceMethod([Derived class], @selector(number));
    IMP original = method_setImplementation(inherited, (IMP)two);
    CHECK([object number] == 2);
    CHECK(class_addMethod([Derived class], @selector(number), (IMP)three, "i@:"));
    CHECK(!class_addMethod([Derived class], @selector(number), (IMP)two, "i@:"));
    CHECK([object number] == 3);
    method_exchangeImplementations(inherited,
                                   class_getInstanceMethod([Derived class], @selector(number)));
    CHECK([object number] == 2);
    CHECK(class_replaceMethod([Base class], @selector(number), original, "i@:") == (IMP)three);

    // A root's instance methods are also its subclasses' class methods.
    SEL added = sel_registerName("addedToRoot");
    CHECK(![Derived respondsToSelector:added]);
    class_addMethod([NSObject class], added, (IMP)two, "i@:");
    CHECK(((int (*)(Class, SEL))objc_msgSend)([Derived class], added) == 2);
}

static IMP forwarding_hook(id receiver, SEL selector) {
    return (IMP)three;
}

static void test_forwarding(void) {
    Front *front = [Front new];
    front->_target = [Base new];
    CHECK([front resolved] == 2 && [Front resolvedForClass] == 3);
    check_results(front);
    IMP looked_up = objc_msg_lookup(front, @selector(number));
    CHECK(((int (*)(id, SEL))looked_up)(front, @selector(number)) == 1);
    __objc_msg_forward2 = forwarding_hook;
    CHECK([front hooked] == 3);
    [front->_target release];
    [front release];
}

static void *use_slow(void *unused) {
    return [Slow class];
}

static void test_other_threads_wait_for_initialize(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, use_slow, NULL);
    while (!__atomic_load_n(&slow_state, __ATOMIC_SEQ_CST))
        usleep(100);
    [Slow class];
    CHECK(__atomic_load_n(&slow_state, __ATOMIC_SEQ_CST) == 2);
    pthread_join(thread, NULL);
}

static void test_exception_passes_through_a_miss(void) {
    @try {
        [Thrower class];
    } @catch (id exception) {
        note("caught");
    }
    CHECK([Thrower class]);
    CHECK_JOURNAL("caught");
}

int main(void) {
    Derived *object = [Derived new];
    CHECK_JOURNAL("Base Derived");
    check_results(object);
    test_nil_gives_zero();
    test_changes_reach_cached_subclasses(object);
    test_other_threads_wait_for_initialize();
    test_exception_passes_through_a_miss();
    test_forwarding();
    [object release];
}
