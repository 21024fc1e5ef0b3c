// Asking about classes, and making them at run time.
// arc: no
#import "check.h"

typedef float Wide __attribute__((vector_size(64), aligned(64)));

@protocol Named
@property(readonly) const char *name;
+ (int)kind;
@end

@protocol Pet <Named>
@optional
- (Token *)toy;
@end

@interface Animal : NSObject {
  @public
    char _small;
}
@end

@interface Dog : Animal {
  @public
    char _first;
    unsigned _low : 3, _high : 12;
    unsigned _after;
    Wide _wide;
}
@property(nonatomic, retain, getter=favourite) Token *toy;
@property(class, readonly) int kind;
@end

@implementation Dog
+ (void)load {
    note("Dog");
}
+ (int)kind {
    return 1;
}
- (int)bark:(double)volume times:(struct timespec)gap {
    return 1;
}
@end

// The subclass was compiled without knowing of this ivar.
@implementation Animal {
  @public
    char _hidden[21];
}
+ (void)load {
    note("Animal");
}
@end

@interface Dog (AsPet) <Pet>
@end
@implementation Dog (AsPet)
+ (void)load {
    note("AsPet");
}
- (const char *)name {
    return "Rex";
}
@end

@compatibility_alias Hound Dog;

static void test_classes(void) {
    CHECK_JOURNAL("Animal Dog AsPet");
    Class meta = object_getClass([Dog class]);
    CHECK(objc_getClass("Hound") == [Dog class] && objc_getMetaClass("Dog") == meta);
    CHECK(class_isMetaClass(meta) && object_getClass(meta) == object_getClass([NSObject class]));
    CHECK(class_getSuperclass(object_getClass(meta)) == [NSObject class]);
    CHECK(!objc_getClass("Missing"));
    unsigned count, found = 0;
    Class *classes = objc_copyClassList(&count);
    for (unsigned i = 0; i < count; i++)
        found += classes[i] == [Dog class];
    CHECK(found == 1 && objc_getClassList(NULL, 0) == (int)count);
    free(classes);
}

static void test_ivars(void) {
    Dog *dog = [Dog new];
    CHECK((uintptr_t)&dog->_wide % 64 == 0);
    dog->_low = 5;
    dog->_high = 4000;
    dog->_first = 1;
    dog->_after = UINT_MAX;
    memset(dog->_hidden, 0xff, sizeof dog->_hidden);
    CHECK(dog->_low == 5 && dog->_high == 4000 && dog->_first == 1 && dog->_small == 0);

    Ivar after = class_getInstanceVariable([Dog class], "_after");
    CHECK((char *)dog + ivar_getOffset(after) == (char *)&dog->_after);
    CHECK_STRING(ivar_getTypeEncoding(after), "I");
    unsigned count;
    free(class_copyIvarList([Dog class], &count));
    CHECK(count == 6);
    [dog release];
}

static void test_methods(void) {
    Method bark = class_getInstanceMethod([Dog class], @selector(bark:times:));
    CHECK(method_getNumberOfArguments(bark) == 4);
    CHECK_STRING(sel_getName(method_getName(bark)), "bark:times:");
    char *type = method_copyArgumentType(bark, 3);
    CHECK_STRING(type, "{timespec=qq}");
    free(type);
    char buffer[4];
    method_getReturnType(bark, buffer, sizeof buffer);
    CHECK_STRING(buffer, "i");
    CHECK(!method_copyArgumentType(bark, 4));
    CHECK(class_getClassMethod([Dog class], @selector(kind)));
}

static void test_properties(void) {
    objc_property_t toy = class_getProperty([Dog class], "toy");
    CHECK_STRING(property_getAttributes(toy), "T@\"Token\",&,N,Gfavourite,V_toy");
    char *getter = property_copyAttributeValue(toy, "G");
    CHECK_STRING(getter, "favourite");
    free(getter);
    CHECK(class_getProperty(object_getClass([Dog class]), "kind"));

    unsigned count;
    objc_property_attribute_t *attributes = property_copyAttributeList(toy, &count);
    CHECK(count == 5 && class_addProperty([Animal class], "spare", attributes, count));
    free(attributes);
    CHECK_STRING(property_getAttributes(class_getProperty([Dog class], "spare")),
                 property_getAttributes(toy));
}

static void test_protocols(void) {
    CHECK(objc_getProtocol("Pet") == @protocol(Pet));
    CHECK([Dog conformsToProtocol:@protocol(Named)] && ![Animal conformsToProtocol:@protocol(Pet)]);
    CHECK_STRING(protocol_getMethodDescription(@protocol(Pet), @selector(toy), NO, YES).types,
                 "@16@0:8");
    CHECK(!protocol_getMethodDescription(@protocol(Pet), @selector(toy), YES, YES).name);
    CHECK(protocol_getMethodDescription(@protocol(Pet), @selector(kind), YES, NO).name);
    CHECK(protocol_getProperty(@protocol(Pet), "name", YES, YES));

    Protocol *made = objc_allocateProtocol("Made");
    protocol_addProtocol(made, @protocol(Pet));
    protocol_addMethodDescription(made, @selector(hash), "Q@:", YES, YES);
    CHECK(!objc_getProtocol("Made"));
    objc_registerProtocol(made);
    CHECK(objc_getProtocol("Made") == made && protocol_conformsToProtocol(made, @protocol(Named)));
    unsigned count;
    free(protocol_copyMethodDescriptionList(made, YES, YES, &count));
    CHECK(count == 1);
}

static NSUInteger seven(void) {
    return 7;
}

static void test_class_pair(void) {
    CHECK(!objc_allocateClassPair([NSObject class], "Dog", 0));
    for (int round = 0; round < 2; round++) {
        Class cls = objc_allocateClassPair([Animal class], "Cat", 0);
        CHECK(class_addIvar(cls, "_friend", sizeof(id), 3, "@") && !objc_getClass("Cat"));
        objc_registerClassPair(cls);
        CHECK(!class_addIvar(cls, "_late", 1, 0, "c") && objc_getClass("Cat") == cls);
        class_addMethod(cls, @selector(hash), (IMP)seven, "Q@:");
        id cat = [cls new];
        object_setIvar(cat, class_getInstanceVariable(cls, "_friend"), cls);
        CHECK([cat hash] == 7 &&
              object_getIvar(cat, class_getInstanceVariable(cls, "_friend")) == cls);
        [cat release];
        objc_disposeClassPair(cls);
        CHECK(!objc_getClass("Cat"));
    }
}

int main(void) {
    test_classes();
    test_ivars();
    test_methods();
    test_properties();
    test_protocols();
    test_class_pair();
}
