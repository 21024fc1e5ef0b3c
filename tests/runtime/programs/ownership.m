// Properties, associations and the order of teardown.
#import "check.h"

struct extent {
    long values[5];
};

@interface Copyable : Token <NSCopying>
@end
@implementation Copyable
- (id)copyWithZone:(NSZone *)zone {
    return new_token("copy");
}
@end

@interface Owner : NSObject
@property(atomic, strong) id atomic;
@property(nonatomic, strong) id nonatomic;
@property(atomic, copy) id atomicCopy;
@property(nonatomic, copy) id nonatomicCopy;
@property(nonatomic, weak) id weak;
@property(atomic) struct extent extent;
@end
@implementation Owner
@end

static char keys[8];

// libobjc2 has it too, but not in its headers.
__attribute__((ns_returns_retained)) id object_copy(id object, size_t extra_bytes);

// Gives its dying host one more association.
@interface Latecomer : NSObject
@property(nonatomic, unsafe_unretained) id host;
@end
@implementation Latecomer
- (void)dealloc {
    objc_setAssociatedObject(_host, &keys[1], new_token("late"), OBJC_ASSOCIATION_RETAIN);
}
@end

SCENE static void test_properties(void) {
    Owner *owner = [Owner new];
    @autoreleasepool {
        owner.atomic = new_token("atomic");
        owner.nonatomic = new_token("nonatomic");
        owner.atomicCopy = [Copyable new];
        owner.nonatomicCopy = [Copyable new];
        owner.weak = owner.atomic;
        owner.atomic = owner.atomic;
        CHECK(object_getClass(owner.atomicCopy) == [Token class]);
    }
    CHECK_JOURNAL("");
    owner.atomic = nil;
    owner.nonatomic = @"constant";
    owner.atomicCopy = nil;
    owner.nonatomicCopy = nil;
    CHECK_JOURNAL("atomic nonatomic copy copy");
    CHECK(owner.weak == nil);
    owner.extent = (struct extent){{1, 2, 3, 4, 5}};
    CHECK(owner.extent.values[4] == 5);
}

SCENE static void test_policies(void) {
    PRECISE id assigned = new_token(NULL);
    @autoreleasepool {
        PRECISE id host = [NSObject new];
        objc_setAssociatedObject(host, &keys[0], assigned, OBJC_ASSOCIATION_ASSIGN);
        objc_setAssociatedObject(host, &keys[1], new_token("1"), OBJC_ASSOCIATION_RETAIN_NONATOMIC);
        objc_setAssociatedObject(host, NULL, new_token("atomic"), OBJC_ASSOCIATION_RETAIN);
        objc_setAssociatedObject(host, &keys[3], [Copyable new], OBJC_ASSOCIATION_COPY_NONATOMIC);
        objc_setAssociatedObject(host, &keys[4], [Copyable new], OBJC_ASSOCIATION_COPY);
        objc_setAssociatedObject(host, &keys[5], new_token("5"), OBJC_ASSOCIATION_RETAIN_NONATOMIC);
        CHECK(COUNT(assigned) == 1);
        CHECK(objc_getAssociatedObject(host, &keys[0]) == assigned);
        CHECK(objc_getAssociatedObject(host, &keys[7]) == nil);
        CHECK(objc_getAssociatedObject(host, NULL) != nil);
        objc_setAssociatedObject(host, &keys[1], nil, OBJC_ASSOCIATION_ASSIGN);
        CHECK_JOURNAL("1");
        objc_removeAssociatedObjects(host);
        CHECK_JOURNAL("copy copy 5");
    }
    CHECK_JOURNAL("atomic"); // an atomic getter leaves the value in the pool
}

SCENE static void test_uncounted_hosts(void) {
    id hosts[] = {[Token class], @"tiny"};
    for (int i = 0; i < 2; i++) {
        objc_setAssociatedObject(hosts[i], keys, new_token("gone"), OBJC_ASSOCIATION_RETAIN);
        note("set");
        objc_removeAssociatedObjects(hosts[i]);
    }
    CHECK_JOURNAL("set gone set gone");
}

SCENE static void make_host_with_everything(void) {
    PRECISE Owner *host = [Owner new];
    Latecomer *latecomer = [Latecomer new];
    latecomer.host = host;
    objc_setAssociatedObject(host, &keys[0], latecomer, OBJC_ASSOCIATION_RETAIN_NONATOMIC);
    objc_setAssociatedObject(host, &keys[2], new_token("tag"), OBJC_ASSOCIATION_RETAIN_NONATOMIC);
    host.nonatomic = new_token("ivar");
}

SCENE static void test_object_copy_owns_its_ivars(void) {
    PRECISE Owner *original = [Owner new];
    PRECISE id token = new_token("shared");
    original.nonatomic = original.weak = token;
    PRECISE Owner *copy = object_copy(original, 0);
    original = nil;
    token = nil;
    CHECK_JOURNAL("");
    copy.nonatomic = nil;
    CHECK_JOURNAL("shared");
    CHECK(copy.weak == nil);
}

int main(void) {
    test_properties();
    test_policies();
    test_uncounted_hosts();
    make_host_with_everything();
    CHECK_JOURNAL("ivar tag late");
    test_object_copy_owns_its_ivars();
}
