// What libobjc2 adds to Apple's interface.
// arc: no
#import "check.h"

#include <objc/capabilities.h>
#include <objc/encoding.h>
#include <objc/hooks.h>
#include <objc/objc-auto.h>

struct mixed {
    char letter;
    double number;
    unsigned low : 3, high : 30;
    union {
        short pair[3];
        void *pointer;
    } either;
    _Complex float complex;
    long double wide;
};

// Processors differ on whether the bit-field aligns the whole structure.
struct parted {
    char before;
    int : 0;
    char after;
};

#define CHECK_LAYOUT(type)                                      \
    CHECK(objc_sizeof_type(@encode(type)) == sizeof(type) &&    \
          objc_alignof_type(@encode(type)) == _Alignof(type) && \
          !*objc_skip_typespec(@encode(type)))

static void test_type_encodings(void) {
    CHECK_LAYOUT(struct mixed);
    CHECK_LAYOUT(struct parted);
    CHECK_LAYOUT(struct mixed *);
    CHECK_LAYOUT(short[3][5]);
    CHECK_LAYOUT(void (^)(int));
    CHECK_LAYOUT(const char *);
    CHECK(objc_sizeof_type("{pair=\"first\"@\"Token\"\"second\"@\"third\"i}") == 24);
    CHECK(objc_get_type_qualifiers("Vov") == (_F_ONEWAY | _F_OUT));
    CHECK_STRING(objc_skip_argspec("@\"Token\"16i24"), "i24");

    // Every cut of an encoding is safe to read.
    for (size_t length = 0; length < strlen(@encode(struct mixed)); length++) {
        char *cut = strndup(@encode(struct mixed), length);
        CHECK(objc_skip_typespec(cut) == cut + length);
        free(cut);
    }

    const unsigned wanted[] = {0,
                               8,
                               16,
                               20,
                               offsetof(struct mixed, either),
                               offsetof(struct mixed, complex),
                               offsetof(struct mixed, wide)};
    struct objc_struct_layout layout;
    size_t members = 0;
    for (objc_layout_structure(@encode(struct mixed), &layout);
         objc_layout_structure_next_member(&layout); members++) {
        unsigned offset, alignment;
        const char *type;
        objc_layout_structure_get_info(&layout, &offset, &alignment, &type);
        CHECK(members < 7 && offset == wanted[members]);
    }
    CHECK(members == 7);
}

static void test_typed_selectors(void) {
    SEL typed = sel_registerTypedName_np("measure:", "i20@0:8i16");
    CHECK(sel_registerTypedName_np("measure:", "i@:i") == typed);
    CHECK(sel_isEqual(typed, sel_registerName("measure:")));
    sel_registerTypedName_np("measure:", "d@:d");
    const char *types[1];
    CHECK(sel_copyTypes_np("measure:", types, 1) == 2 && types[0] == sel_getType_np(typed));
}

static NSUInteger seven(void) {
    return 7;
}

static void test_slots(void) {
    uint64_t version;
    struct objc_slot2 *slot = objc_get_slot2([Token class], @selector(hash), &version);
    CHECK(slot->method == [Token instanceMethodForSelector:@selector(hash)]);
    CHECK(version == objc_method_cache_version);
    class_addMethod([Token class], sel_registerName("seven"), (IMP)seven, "Q@:");
    CHECK(version != objc_method_cache_version);
    CHECK(!objc_get_slot2([Token class], sel_registerName("missing"), NULL));
}

static void test_methods_of_one_object(void) {
    static char key;
    Token *special = new_token("special"), *ordinary = new_token(NULL);
    id weak;
    objc_initWeak(&weak, special);
    for (int i = 0; i < 300; i++)
        [special retain];
    CHECK(object_addMethod_np(special, @selector(hash), (IMP)seven, "Q@:"));
    CHECK([special hash] == 7 && [ordinary hash] != 7 && [special class] == [Token class]);
    CHECK(class_getSuperclass(*(Class *)special) == [Token class]); // as GNUstep Base reads it
    CHECK(COUNT(special) == 301);

    objc_setAssociatedObject(special, &key, ordinary, OBJC_ASSOCIATION_RETAIN_NONATOMIC);
    id clone = object_clone_np(special);
    CHECK([clone hash] == 7 && object_getPrototype_np(clone) == special);
    CHECK(objc_getAssociatedObject(clone, &key) == ordinary);
    for (int i = 0; i < 301; i++)
        [special release];
    CHECK_JOURNAL("");
    [clone release];
    CHECK_JOURNAL("special");
    CHECK(weak == nil && COUNT(ordinary) == 1);
    [ordinary release];
}

static Class find_lazily(const char *name) {
    return strcmp(name, "Lazy") == 0 ? [Token class] : Nil;
}

static void test_hooks_and_capabilities(void) {
    _objc_lookup_class = find_lazily;
    CHECK(objc_getClass("Lazy") == [Token class] && !objc_lookUpClass("Lazy"));
    CHECK(objc_test_capability(OBJC_CAP_ARC) && !objc_test_capability(OBJC_CAP_GARBAGE_COLLECTION));
    CHECK(!objc_collectingEnabled());
}

int main(void) {
    test_type_encodings();
    test_typed_selectors();
    test_slots();
    test_methods_of_one_object();
    test_hooks_and_capabilities();
}
