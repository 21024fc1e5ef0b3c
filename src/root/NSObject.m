// The root class for programs that have no Foundation.
#import <objc/NSObject.h>

#include <objc/blocks_private.h>
#include <objc/blocks_runtime.h>
#include <objc/objc-arc.h>

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static BOOL descends_from(Class cls, Class ancestor) {
    while (cls && cls != ancestor)
        cls = class_getSuperclass(cls);
    return cls != Nil;
}

static id copy_block(id self) {
    return _Block_copy(self);
}

// Blocks inherit everything else. Counting passes over those on the stack and the global ones.
static void adopt_blocks(Class root) {
    if (!objc_create_block_classes_as_subclasses_of(root))
        return;
    Class blocks = objc_lookUpClass("_NSBlock");
    class_addMethod(blocks, @selector(copy), (IMP)copy_block, "@16@0:8");
    class_addMethod(blocks, @selector(copyWithZone:), (IMP)copy_block, "@24@0:8^v16");
    class_addProtocol(blocks, @protocol(NSCopying));
}

@implementation NSObject

+ (void)load {
    if (self == objc_lookUpClass("NSObject"))
        adopt_blocks(self);
}

// Tells the runtime that +load autoreleases nothing. That spares every program, and so every trace,
// an empty pool at its start.
+ (void)_loadsWithoutPool {
}

+ (void)initialize {
}

#pragma mark Life

+ (instancetype)new {
    return [[self alloc] init];
}

+ (instancetype)alloc {
    return [self allocWithZone:NULL];
}

+ (instancetype)allocWithZone:(NSZone *)zone {
    (void)zone;
    return class_createInstance(self, 0);
}

- (instancetype)init {
    return self;
}

- (void)dealloc {
    _objc_rootDealloc(self);
}

- (id)copy {
    return [(id<NSCopying>)self copyWithZone:NULL];
}

- (id)mutableCopy {
    return [(id<NSMutableCopying>)self mutableCopyWithZone:NULL];
}

+ (id)copy {
    return self;
}

#pragma mark Counting

// Tells the runtime that it need not send the methods below.
- (void)_ARCCompliantRetainRelease {
}

- (instancetype)retain {
    return _objc_rootRetain(self);
}

- (oneway void)release {
    _objc_rootRelease(self);
}

- (instancetype)autorelease {
    return _objc_rootAutorelease(self);
}

- (NSUInteger)retainCount {
    return _objc_rootRetainCount(self);
}

// Classes written for Apple's runtime override these two, rather than the two after them.
- (BOOL)_isDeallocating {
    return _objc_rootIsDeallocating(self);
}

- (BOOL)_tryRetain {
    return _objc_rootTryRetain(self);
}

- (BOOL)allowsWeakReference {
    return ![self _isDeallocating];
}

- (BOOL)retainWeakReference {
    return [self _tryRetain];
}

#pragma mark Identity

+ (Class)class {
    return self;
}

- (Class)class {
    return object_getClass(self);
}

- (Class)superclass {
    return class_getSuperclass([self class]);
}

+ (Class)superclass {
    return class_getSuperclass(self);
}

- (instancetype)self {
    return self;
}

- (BOOL)isEqual:(id)other {
    return self == other;
}

- (NSUInteger)hash {
    return (NSUInteger)self;
}

- (BOOL)isProxy {
    return NO;
}

+ (BOOL)isSubclassOfClass:(Class)cls {
    return descends_from(self, cls);
}

+ (BOOL)isKindOfClass:(Class)cls {
    return descends_from(object_getClass(self), cls);
}

- (BOOL)isKindOfClass:(Class)cls {
    return descends_from([self class], cls);
}

+ (BOOL)isMemberOfClass:(Class)cls {
    return object_getClass(self) == cls;
}

- (BOOL)isMemberOfClass:(Class)cls {
    return [self class] == cls;
}

+ (BOOL)conformsToProtocol:(Protocol *)protocol {
    return class_conformsToProtocol(self, protocol);
}

- (BOOL)conformsToProtocol:(Protocol *)protocol {
    return class_conformsToProtocol([self class], protocol);
}

#pragma mark Messages

- (BOOL)respondsToSelector:(SEL)selector {
    return class_respondsToSelector(object_getClass(self), selector);
}

+ (BOOL)instancesRespondToSelector:(SEL)selector {
    return class_respondsToSelector(self, selector);
}

- (IMP)methodForSelector:(SEL)selector {
    return class_getMethodImplementation(object_getClass(self), selector);
}

+ (IMP)instanceMethodForSelector:(SEL)selector {
    return class_getMethodImplementation(self, selector);
}

- (id)performSelector:(SEL)selector {
    return [self performSelector:selector withObject:nil withObject:nil];
}

- (id)performSelector:(SEL)selector withObject:(id)argument {
    return [self performSelector:selector withObject:argument withObject:nil];
}

- (id)performSelector:(SEL)selector withObject:(id)first withObject:(id)second {
    if (!selector)
        [self doesNotRecognizeSelector:selector];
    return ((id(*)(id, SEL, id, id))objc_msgSend)(self, selector, first, second);
}

+ (BOOL)resolveClassMethod:(SEL)selector {
    (void)selector;
    return NO;
}

+ (BOOL)resolveInstanceMethod:(SEL)selector {
    (void)selector;
    return NO;
}

- (id)forwardingTargetForSelector:(SEL)selector {
    (void)selector;
    return nil;
}

- (void)doesNotRecognizeSelector:(SEL)selector {
    fprintf(stderr,
            "objc[%d]: %c[%s %s] is an unrecognized selector: the receiver at %p has no such "
            "method, and does not forward it\n",
            getpid(), object_isClass(self) ? '+' : '-', object_getClassName(self),
            sel_getName(selector), (void *)self);
    abort();
}

@end
