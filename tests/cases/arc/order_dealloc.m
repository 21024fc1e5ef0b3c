// Teardown order: subclass, superclass, ivars (subclass first), associations, weak references.
// expect: clean
// prints: Dog dealloc|weak self is nil|Animal dealloc|Part collar|Part skill|Part tag|end
// not on objfw: its order is not Apple's
#import "cases.h"

@interface Part : NSObject
@property(nonatomic) const char *name;
@end
@implementation Part
- (void)dealloc {
    printf("Part %s\n", _name);
}
@end

@interface Animal : NSObject
@property(nonatomic, strong) Part *skill;
@end
@implementation Animal
- (void)dealloc {
    puts("Animal dealloc");
}
@end

static __weak id watcher;
static char tag_key;

@interface Dog : Animal
@property(nonatomic, strong) Part *collar;
@end
@implementation Dog
- (void)dealloc {
    puts("Dog dealloc");
    puts(watcher ? "weak self is set" : "weak self is nil");
}
@end

static Part *new_part(const char *name) __attribute__((ns_returns_retained)) {
    Part *part = [Part new];
    part.name = name;
    return part;
}

SCENE static void walk_dog(void) {
    __attribute__((objc_precise_lifetime)) Dog *dog = [Dog new];
    dog.skill = new_part("skill");
    dog.collar = new_part("collar");
    objc_setAssociatedObject(dog, &tag_key, new_part("tag"), OBJC_ASSOCIATION_RETAIN_NONATOMIC);
    watcher = dog;
    if (!watcher)
        abort();
}

int main(void) {
    @autoreleasepool {
        walk_dog();
    }
    puts("end");
}
