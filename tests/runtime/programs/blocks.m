// Blocks, __block variables, and blocks as methods.
#import "check.h"

#include <objc/blocks_runtime.h>

typedef int (^Counter)(void);

struct extent {
    long values[5];
};

@interface NSObject (AddedAtRunTime)
- (long)add:(long)first to:(double)second;
- (struct extent)extentEndingIn:(long)last;
@end

static Counter first_counter, second_counter;

SCENE static void make_counters(void) {
    __block int count = 0;
    __block Token *shared = new_token("byref");
    Token *captured = new_token("captured");
    first_counter = ^{
        return shared && captured ? ++count : 0;
    };
    second_counter = ^{
        return shared ? ++count : 0;
    };
    count = 10;
}

SCENE static void test_captures_live_as_long_as_their_blocks(void) {
    make_counters();
    CHECK(first_counter() == 11 && second_counter() == 12);
    CHECK_JOURNAL("");
    first_counter = nil;
    CHECK_JOURNAL("captured");
    CHECK(second_counter() == 13);
    second_counter = nil;
    CHECK_JOURNAL("byref");
}

SCENE static void test_heap_block_is_an_object(void) {
    static Counter owners[600];
    static char key;
    static __weak Counter weak;
    make_counters();
    for (int i = 0; i < 600; i++)
        owners[i] = [first_counter copy];
    CHECK(owners[599] == first_counter && COUNT(first_counter) == 601);
    CHECK([first_counter isKindOfClass:[NSObject class]]);
    CHECK_STRING(_Block_signature(UNBRIDGED(first_counter)), "i8@?0");
    weak = first_counter;
    objc_setAssociatedObject(first_counter, &key, new_token("tag"), OBJC_ASSOCIATION_RETAIN);
    first_counter = second_counter = nil;
    CHECK(weak() == 11);
    for (int i = 0; i < 600; i++)
        owners[i] = nil;
    CHECK(weak == nil);
    CHECK(strstr(journal, "captured tag") || strstr(journal, "captured byref tag"));
    journal[0] = '\0';
}

SCENE static void test_weak_capture(void) {
    PRECISE Token *token = new_token("dead");
    __weak Token *weak = token;
    __block __weak Token *shared_weak = token;
    first_counter = ^{
        return (weak != nil) + (shared_weak != nil);
    };
    CHECK(first_counter() == 2);
    token = nil;
    CHECK_JOURNAL("dead");
    CHECK(first_counter() == 0);
    first_counter = nil;
}

SCENE static IMP make_adder(long extra) {
    Token *captured = new_token(extra ? NULL : "adder");
    return imp_implementationWithBlock(^(id self, long first, double second) {
        return self && captured ? first + (long)second + extra : 0;
    });
}

SCENE static void test_blocks_as_methods(void) {
    id object = [Token new];
    enum { ADDER_COUNT = 2100 }; // more trampolines than a page of 64 KB holds
    IMP adders[ADDER_COUNT];
    for (long i = 0; i < ADDER_COUNT; i++) {
        adders[i] = make_adder(i);
        class_replaceMethod([Token class], @selector(add:to:), adders[i], "q@:qd");
        CHECK([object add:1 to:2] == 3 + i);
    }
    char *types = block_copyIMPTypeEncoding_np(imp_getBlock(adders[1]));
    CHECK_STRING(types, "q32@0:8q16d24");
    free(types);
    for (int i = 0; i < ADDER_COUNT; i++)
        CHECK(imp_removeBlock(adders[i]));
    CHECK_JOURNAL("adder");
    CHECK(!imp_removeBlock(adders[0]) && !imp_getBlock((IMP)make_adder));

    IMP extent = imp_implementationWithBlock(^(id self, long last) {
        return (struct extent){{self == object, 0, 0, 0, last}};
    });
    class_addMethod([Token class], @selector(extentEndingIn:), extent, "{extent=[5q]}@:q");
    struct extent result = [object extentEndingIn:7];
    CHECK(result.values[0] == 1 && result.values[4] == 7);
}

int main(void) {
    test_captures_live_as_long_as_their_blocks();
    test_heap_block_is_an_object();
    test_weak_capture();
    test_blocks_as_methods();
}
