// A root class of its own on ObjFW's runtime, with no framework. With an argument it messages a
// dead object. Under -DFRAMEWORK it looks like a program that has the framework linked statically.
#import <ObjFWRT/ObjFWRT.h>

#include <stdio.h>

struct extent {
    long sides[4]; // too many for registers
};

__attribute__((objc_root_class))
@interface Thing {
    Class isa;
}
@end

@implementation Thing
+ (id)alloc {
    return class_createInstance(self, 0);
}
- (id)retain {
    return _objc_rootRetain(self);
}
- (void)release {
    _objc_rootRelease(self);
}
- (void)dealloc {
    puts("freed");
    object_dispose(self);
}
- (struct extent)extent {
    return (struct extent){{1, 2, 3, 4}};
}
@end

#ifdef FRAMEWORK
@interface OFBlock : Thing
@end
@implementation OFBlock
@end
#endif

int main(int count, char **arguments) {
    Thing *thing = [Thing alloc];
    objc_release(objc_retain(thing));
    objc_release(thing);
    if (count > 1)
        [thing extent];
    printf("%u classes\n", objc_getClassList(NULL, 0));
}
