// Weak variables, through the functions that ARC calls.
// arc: no
#import "check.h"

static id watched;

@interface Watcher : NSObject
@end
@implementation Watcher
- (void)dealloc {
    id copy;
    objc_copyWeak(&copy, &watched);
    CHECK(watched == self && objc_loadWeakRetained(&watched) == nil && copy == nil);
    [super dealloc];
}
@end

// Keeps its count itself, as a bridged class would.
@interface SelfCounting : Token {
    int _extra;
    bool _is_dying;
}
@end
@implementation SelfCounting
- (id)retain {
    _extra++;
    return self;
}
- (oneway void)release {
    _is_dying = _extra-- == 0;
    if (_is_dying) {
        CHECK(objc_loadWeakRetained(&watched) == nil);
        [self dealloc];
    }
}
- (BOOL)retainWeakReference {
    note("asked");
    return !_is_dying && [self retain];
}
@end

static id peek(id *variable) {
    id object = objc_loadWeakRetained(variable);
    [object release];
    return object;
}

static void test_variables_are_zeroed_inline_and_out_of_line(void) {
    static id variables[2000];
    const int counts[] = {1, 4, 5, 2000};
    for (int round = 0; round < 4; round++) {
        id object = [NSObject new];
        for (int i = 0; i < counts[round]; i++)
            CHECK(objc_initWeak(&variables[i], object) == object && variables[i] == object);
        // What is destroyed is no longer the runtime's to write.
        for (int i = 1; i < counts[round]; i += 2) {
            objc_destroyWeak(&variables[i]);
            variables[i] = object;
        }
        [object release];
        for (int i = 0; i < counts[round]; i++)
            CHECK(variables[i] == (i % 2 ? object : nil));
    }
}

static void test_many_objects(void) {
    enum { LENGTH = 30000 };
    static id objects[LENGTH], variables[LENGTH];
    for (int i = 0; i < LENGTH; i++)
        objc_initWeak(&variables[i], objects[i] = [NSObject new]);
    for (int i = 0; i < LENGTH; i++) {
        CHECK(peek(&variables[i]) == objects[i]);
        [objects[i] release];
        CHECK(variables[i] == nil);
    }
}

static void test_store_copy_and_move(void) {
    id first = [NSObject new], second = [NSObject new];
    id variable, copy, moved;
    objc_initWeak(&variable, first);
    objc_copyWeak(&copy, &variable);
    objc_storeWeak(&variable, second);
    objc_moveWeak(&moved, &variable);
    CHECK(COUNT(first) == 1 && COUNT(second) == 1);
    [first release];
    CHECK(copy == nil && peek(&moved) == second);
    variable = second;
    [second release];
    CHECK(moved == nil && variable == second);
}

static void test_uncounted_values_stay(void) {
    id values[] = {@"tiny", @"long enough to be in memory", (id)[Token class],
                   ^{
                   }};
    id variable = nil;
    for (int i = 0; i < 4; i++) {
        objc_storeWeak(&variable, values[i]);
        objc_release(values[i]);
        CHECK(objc_loadWeakRetained(&variable) == values[i]);
    }
    objc_destroyWeak(&variable);
}

static void test_dying_object_reads_nil_before_it_is_zeroed(void) {
    [objc_storeWeak(&watched, [Watcher new]) release];
    CHECK(watched == nil);
}

static void test_class_with_its_own_count_is_asked(void) {
    SelfCounting *object = [SelfCounting new];
    object->_name = "dead";
    objc_storeWeak(&watched, object);
    CHECK(peek(&watched) == object);
    [object release];
    CHECK_JOURNAL("asked asked dead");
    CHECK(watched == nil);
}

int main(void) {
    test_variables_are_zeroed_inline_and_out_of_line();
    test_many_objects();
    test_store_copy_and_move();
    test_uncounted_values_stay();
    test_dying_object_reads_nil_before_it_is_zeroed();
    test_class_with_its_own_count_is_asked();
}
