// Counts, their overflow, overrides, and what is never counted.
// arc: no
#import "check.h"

@interface Overrider : NSObject
@end
@implementation Overrider
- (id)retain {
    note("retain");
    return [super retain];
}
- (oneway void)release {
    note("release");
    [super release];
}
- (id)autorelease {
    note("autorelease");
    return [super autorelease];
}
@end

@interface Compliant : NSObject
@end
@implementation Compliant
- (void)_ARCCompliantRetainRelease {
}
- (id)retain {
    note("compliant");
    return [super retain];
}
@end

@interface BelowCompliant : Compliant
@end
@implementation BelowCompliant
- (id)retain {
    note("below");
    return [super retain];
}
@end

@interface Late : NSObject
@end
@implementation Late
@end

@interface Clinging : Token
@end
@implementation Clinging
- (void)dealloc {
    for (int i = 0; i < 600; i++)
        [self retain];
    for (int i = 0; i < 600; i++)
        [self release];
    [super dealloc];
}
@end

// The optimizer would pair direct calls and drop them.
static id (*volatile const retain)(id) = objc_retain;
static void (*volatile const release)(id) = objc_release;

static void test_count_is_exact_through_spills_and_borrows(void) {
    Token *token = new_token("dead");
    for (int round = 0; round < 2; round++) {
        for (size_t count = 2; count <= 1000; count++)
            CHECK(COUNT(retain(token)) == count);
        for (size_t count = 999; count >= 1; count--) {
            release(token);
            CHECK([token retainCount] == count);
        }
    }
    CHECK(object_getClass(token) == [Token class]);
    CHECK_JOURNAL("");
    release(token);
    CHECK_JOURNAL("dead");
}

static void test_dealloc_runs_once_whatever_it_retains(void) {
    Clinging *object = [Clinging new];
    object->_name = "dead";
    release(object);
    CHECK_JOURNAL("dead");
}

static id late_retain(id self) {
    note("late");
    return objc_retain_fast_np(self);
}

static void test_overrides(void) {
    id object = [Overrider new];
    @autoreleasepool {
        objc_autorelease(retain(object));
        CHECK_JOURNAL("retain autorelease");
    }
    release(object);
    CHECK_JOURNAL("release release");

    Class classes[] = {[Compliant class], [BelowCompliant class], [Late class]};
    id objects[] = {[classes[0] new], [classes[1] new], [classes[2] new]};
    class_addMethod([Late class], @selector(retain), (IMP)late_retain, "@@:");
    for (int i = 0; i < 3; i++) {
        CHECK(COUNT(retain(objects[i])) == 2);
        release(objects[i]);
        release(objects[i]);
    }
    CHECK_JOURNAL("below compliant late");
}

static void test_uncounted_values_survive_releases(void) {
    id values[] = {
        @"tiny",
        @"long enough to be in memory",
        (id)[Token class],
        (id) @protocol(NSObject),
        ^{
        }
    };
    CHECK((uintptr_t)(void *)values[0] % (OBJC_SMALL_OBJECT_MASK + 1) != 0);
    for (size_t i = 0; i < sizeof values / sizeof values[0]; i++) {
        Class cls = object_getClass(values[i]);
        CHECK(retain(values[i]) == values[i]);
        for (int j = 0; j < 3; j++)
            release(values[i]);
        CHECK(cls && object_getClass(values[i]) == cls);
    }
    CHECK(retain(nil) == nil);
}

static void test_change_of_class_keeps_count_and_flags(void) {
    id object = class_createInstance([NSObject class], sizeof(char *));
    id weak;
    objc_initWeak(&weak, object);
    CHECK(object_setClass(retain(object), [Token class]) == [NSObject class]);
    ((Token *)object)->_name = "dead";
    CHECK(COUNT(object) == 2);
    release(object);
    release(object);
    CHECK_JOURNAL("dead");
    CHECK(weak == nil);
}

static void test_object_in_the_programs_own_memory(void) {
    void *memory = calloc(1, class_getInstanceSize([Token class]));
    for (int round = 0; round < 2; round++) {
        id object = objc_constructInstance([Token class], memory);
        CHECK(COUNT(object) == 1);
        id weak;
        objc_initWeak(&weak, object);
        CHECK(objc_release_fast_no_destroy_np(object));
        CHECK(objc_destructInstance(object) == memory && weak == nil);
        memset(memory, 0, class_getInstanceSize([Token class]));
    }
    free(memory);
}

// As GNUstep Base makes its temporary strings. What was there may even be a copy of a real isa.
static void test_object_of_memory_that_was_not_cleared(void) {
    id real = [NSObject new];
    const uintptr_t leftovers[] = {0xabababababababab, 0x1000, *(uintptr_t *)(void *)real};
    for (int i = 0; i < 3; i++) {
        uintptr_t memory[2] = {leftovers[i]};
        object_setClass((id)memory, [Token class]);
        CHECK(memory[0] == (uintptr_t)[Token class] && COUNT(memory) == 1);
    }
    [real release];
}

int main(void) {
    test_object_of_memory_that_was_not_cleared();
    test_count_is_exact_through_spills_and_borrows();
    test_dealloc_runs_once_whatever_it_retains();
    test_overrides();
    test_uncounted_values_survive_releases();
    test_change_of_class_keeps_count_and_flags();
    test_object_in_the_programs_own_memory();
}
