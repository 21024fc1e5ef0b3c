// The root class of Protocol. Programs use NSObject.
#import <objc/runtime.h>

OBJC_ROOT_CLASS
@interface Object {
    Class isa;
}
@end
